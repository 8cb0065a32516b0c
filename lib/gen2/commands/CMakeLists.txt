bscreader_add_core(bscreader-gen2-commands commands.cc link.cc modulator.cc)
