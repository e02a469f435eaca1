package tracegate.bench;

import java.util.Map;
import java.util.Optional;

/**
 * One question, put to every tracer that can answer it.
 *
 * @param subject what the test module is told to run
 * @param records how many records, or counts, one run of it should leave
 * @param gdb the commands that define it for Tracegate
 * @param bpftrace its programs for bpftrace, by the name of their form
 * @param equivalent the paper's case that asks the same, which is all that the other peers are given
 * @param share the part of bpftrace's cost that Tracegate's should stay within
 */
record Scenario(
        Place place,
        String title,
        String subject,
        int records,
        String gdb,
        Map<String, String> bpftrace,
        Optional<PaperCase> equivalent,
        double share) {
    @Override
    public String toString() {
        return place.title + ", " + title;
    }
}
