bscreader_add_core(bscreader-gen2-probes identity.cc probe.cc probe_group.cc probe_search.cc)
target_link_libraries(bscreader-gen2-probes PUBLIC bscreader-gen2-commands)
