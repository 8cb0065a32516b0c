// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/reports.h"
#include <functional>

namespace gr::bscreader {
namespace {

pmt::pmt_t flat(const ComplexMatrix& matrix)
{
    return pmt::init_c64vector(matrix.size(), matrix.data());
}

void add_leakage(const LeakageEstimate& estimate, Fields& fields)
{
    fields.add(BSCREADER_KEY("depth_db"), estimate.depth_db)
        .add(BSCREADER_KEY("offset_hz"), estimate.offset_hz)
        .add(BSCREADER_KEY("clipped"), uint64_t(estimate.clipped))
        .add(BSCREADER_KEY("not_finite"), uint64_t(estimate.not_finite))
        .add(BSCREADER_KEY("intact"), estimate.intact)
        .add(BSCREADER_KEY("leakage"), estimate.leakage);
    if (!estimate.amplifier_gain.empty())
        fields.add(BSCREADER_KEY("amplifier_gain"), estimate.amplifier_gain);
}

void add_sounding(const Sounding& sounding, Fields& fields)
{
    const TagChannels& tags = sounding.channels;
    const RealMatrix& phases = sounding.noise.phase_covariance;
    fields.add(BSCREADER_KEY("cascades"), flat(sounding.cascades))
        .add(BSCREADER_KEY("error_scale"), sounding.error_scale)
        .add(BSCREADER_KEY("noise_covariance"), flat(sounding.circular_noise.covariance))
        .add(BSCREADER_KEY("leakage_noise"), flat(sounding.circular_noise.leakage_noise))
        .add(BSCREADER_KEY("noise_floor"), flat(sounding.noise.floor))
        .add(BSCREADER_KEY("phase_covariance"), pmt::init_f64vector(phases.size(), phases.data()))
        .add(BSCREADER_KEY("forward"), flat(tags.forward))
        .add(BSCREADER_KEY("backward"), flat(tags.backward))
        .add(BSCREADER_KEY("quality_db"),
             pmt::init_f64vector(tags.quality_db.size(), tags.quality_db.data()))
        .add(BSCREADER_KEY("present"), tags.present);
}

} // namespace

pmt::pmt_t to_pmt(const SoundingReport& report)
{
    Fields fields = report.frame.fields();
    fields.add(BSCREADER_KEY("kind"), BSCREADER_KEY("csi"))
        .add(BSCREADER_KEY("valid"), report.sounding != nullptr);
    if (report.leakage)
        add_leakage(*report.leakage, fields);
    if (report.sounding)
        add_sounding(*report.sounding, fields);
    return fields.dict();
}

pmt::pmt_t to_pmt(const FrameStatus& status)
{
    using Stream = FrameStatus::Stream;
    return Fields(BSCREADER_KEY("status"))
        .add(BSCREADER_KEY("frame"), status.frame)
        .add(BSCREADER_KEY("design"), status.design)
        .add_each(BSCREADER_KEY("tags"), status.streams,
                  [](const Stream& s) { return s.tag ? double(*s.tag) : -1; })
        .add_each(BSCREADER_KEY("expected"), status.streams, std::mem_fn(&Stream::expected))
        .add_each(BSCREADER_KEY("decoded"), status.streams, std::mem_fn(&Stream::decoded))
        .add_each(BSCREADER_KEY("sinr"), status.streams, std::mem_fn(&Stream::sinr))
        .add_each(BSCREADER_KEY("tracked"), status.streams, std::mem_fn(&Stream::tracked))
        .add_each(BSCREADER_KEY("disobeyed"), status.streams, std::mem_fn(&Stream::disobeyed))
        .dict();
}

pmt::pmt_t to_pmt(const LeakageEstimate& estimate)
{
    Fields fields;
    add_leakage(estimate, fields);
    return fields.dict();
}

void read_leakage(const pmt::pmt_t& value, LeakageEstimate& estimate)
{
    for_each_entry(value, [&](const Entry& entry) {
        if (entry.key == BSCREADER_KEY("depth_db"))
            estimate.depth_db = entry.real();
        else if (entry.key == BSCREADER_KEY("offset_hz"))
            estimate.offset_hz = entry.real();
        else if (entry.key == BSCREADER_KEY("clipped"))
            estimate.clipped = entry.count();
        else if (entry.key == BSCREADER_KEY("not_finite"))
            estimate.not_finite = entry.count();
        else if (entry.key == BSCREADER_KEY("intact"))
            estimate.intact = entry.flag();
        else if (entry.key == BSCREADER_KEY("leakage"))
            ComplexField(value, entry.key, estimate.leakage.size()).copy_to(estimate.leakage);
        else if (entry.key == BSCREADER_KEY("amplifier_gain"))
            ComplexField(entry, AmplifierModel::terms * max_antennas)
                .copy_to(estimate.amplifier_gain);
    });
}

} // namespace gr::bscreader
