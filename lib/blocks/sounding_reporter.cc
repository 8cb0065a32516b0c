// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/sounding_reporter.h"

namespace gr::bscreader {
namespace {

pmt::pmt_t flat(const ComplexMatrix& matrix)
{
    return pmt::init_c64vector(matrix.size(), matrix.data());
}

} // namespace

pmt::pmt_t to_pmt(const LeakageReport& report)
{
    return Fields()
        .add(BSCREADER_KEY("depth_db"), report.depth_db)
        .add(BSCREADER_KEY("offset_hz"), report.offset_hz)
        .add(BSCREADER_KEY("clipped"), uint64_t(report.clipped))
        .add(BSCREADER_KEY("not_finite"), uint64_t(report.not_finite))
        .add(BSCREADER_KEY("intact"), report.intact)
        .add(BSCREADER_KEY("leakage"), report.leakage)
        .dict();
}

SoundingReporter::SoundingReporter(const FrameFormat& format, Publish publish)
    : d_publish(std::move(publish)), d_estimator(format),
      d_leakage(ComplexMatrix::Zero(format.link().num_antennas, format.link().num_antennas))
{
}

void SoundingReporter::begin_frame(const FrameTag& frame, const pmt::pmt_t& tag)
{
    finish();
    d_frame = frame;
    d_tag = tag;
    d_estimator.begin();
}

void SoundingReporter::add_cancellation(const pmt::pmt_t& cancellation)
{
    d_cancellation = cancellation;
    const auto leakage = field_or_nil(cancellation, BSCREADER_KEY("leakage"));
    size_t size = 0;
    const cf64* values =
        pmt::is_c64vector(leakage) ? pmt::c64vector_elements(leakage, size) : nullptr;
    if (size == size_t(d_leakage.size()))
        std::copy_n(values, size, d_leakage.data());
}

bool SoundingReporter::collect(const cf32* const* in, size_t start, size_t count)
{
    return !d_tag || !d_frame.sounded || d_estimator.collect(in, start, count) < count;
}

void SoundingReporter::finish()
{
    if (!d_tag)
        return;
    const bool intact = d_frame.locked && d_estimator.complete() &&
                        !pmt::is_false(field_or_nil(d_cancellation, BSCREADER_KEY("intact")));
    publish(intact ? d_estimator.finish(d_leakage, d_frame.sounding_scale) : nullptr);
    d_tag.reset();
    d_cancellation = pmt::PMT_NIL;
}

void SoundingReporter::publish(const Sounding* sounding)
{
    Fields fields = Fields::extending(d_tag);
    fields.add(BSCREADER_KEY("kind"), BSCREADER_KEY("csi")).add_all(d_cancellation);
    fields.add(BSCREADER_KEY("valid"), sounding != nullptr);
    if (sounding) {
        const TagChannels& tags = sounding->channels;
        fields.add(BSCREADER_KEY("cascades"), flat(sounding->cascades))
            .add(BSCREADER_KEY("error_scale"), sounding->error_scale)
            .add(BSCREADER_KEY("noise_covariance"), flat(sounding->noise.floor))
            .add(BSCREADER_KEY("leakage_noise"), flat(sounding->noise.leakage_noise))
            .add(BSCREADER_KEY("forward"), flat(tags.forward))
            .add(BSCREADER_KEY("backward"), flat(tags.backward))
            .add(BSCREADER_KEY("quality_db"),
                 pmt::init_f64vector(tags.quality_db.size(), tags.quality_db.data()))
            .add(BSCREADER_KEY("present"), tags.present);
    }
    d_publish(fields.dict());
}

} // namespace gr::bscreader
