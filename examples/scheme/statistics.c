/* What --stats prints. */
#include "scheme.h"

#include <inttypes.h>

static double mebibytes(uint64_t bytes) {
    return (double)bytes / (1024 * 1024);
}

void print_statistics(scheme *s, bool as_json) {
    tn_stats stats = tn_stats_get(s->m);
    double seconds = seconds_now() - s->start_time;
    double collecting = (double)stats.total_pause_ns / 1e9;
    double longest_ms = (double)stats.max_pause_ns / 1e6;
    double peak_rss = mebibytes(os_peak_resident_bytes());
    if (as_json) {
        (void)fprintf(stderr,
                      "{\"seconds\": %.6f, \"collector_seconds\": %.6f, \"max_pause_ms\": %.3f, "
                      "\"minor_collections\": %" PRIu64 ", \"major_collections\": %" PRIu64 ", "
                      "\"allocated_mib\": %.1f, \"promoted_mib\": %.1f, \"peak_rss_mib\": %.1f}\n",
                      seconds, collecting, longest_ms, stats.minor_collections,
                      stats.major_collections, mebibytes(stats.allocated_bytes),
                      mebibytes(stats.promoted_bytes), peak_rss);
        return;
    }
    (void)fprintf(stderr,
                  "\nWhat the collector did\n"
                  "  allocated    %.1f MiB; %.1f%% survived a collection, %.1f%% was promoted\n"
                  "  collections  %" PRIu64 " minor, %" PRIu64 " major; longest pause %.2f ms\n"
                  "  time         %.3f s of %.3f s (%.1f%%)\n"
                  "  peak memory  %.1f MiB of heap, %.1f MiB resident\n",
                  mebibytes(stats.allocated_bytes), 100 * stats.survival_rate,
                  100 * stats.promotion_rate, stats.minor_collections, stats.major_collections,
                  longest_ms, collecting, seconds, 100 * collecting / seconds,
                  mebibytes(stats.peak_heap_bytes), peak_rss);
}
