bscreader_add_core(bscreader-gen2-probes identity.cc probe.cc probe_group.cc probe_search.cc)
target_link_libraries(bscreader-gen2-probes PUBLIC bscreader-gen2-commands)

find_package(Threads REQUIRED)
bscreader_add_core(
    bscreader-gen2-inventory
    antennas.cc
    beam_planner.cc
    carrier.cc
    channel_plan.cc
    dialogue.cc
    inventory.cc
    leakage.cc
    ledger.cc
    prober.cc
    q_adapter.cc
    reply_reader.cc
    rounds.cc
    run.cc
    select_access.cc
    tag_memory.cc
    urgent_reader.cc
    writing.cc)
target_link_libraries(bscreader-gen2-inventory PUBLIC bscreader-gen2 bscreader-gen2-probes
                                                      Threads::Threads)
