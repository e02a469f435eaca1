package tracegate.bench;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import tracegate.testing.Guest;
import tracegate.testing.Scratch;
import tracegate.testing.Transcript;

/** Counts the instructions that a tracer adds to a call in the guest, with guest/peers/meter. */
final class Meter {
    static final int RUNS = 5;
    static final int CALLS = 500;

    private final Map<String, Long> untraced = new HashMap<>();
    private final Guest guest;

    /** No tracer may be attached yet. */
    Meter(Guest guest, List<String> subjects) {
        this.guest = guest;
        subjects.forEach(subject -> untraced.put(subject, least(run(command(subject)))));
    }

    /** The options of guest/boot for a guest that counts instructions, and has the meter and bpftrace. */
    static String[] bootOptionsWithBpftrace() throws IOException {
        List<String> options =
                new ArrayList<>(List.of("--icount", "--program", "chrt", "--program", "guest/peers/meter"));
        options.addAll(List.of(
                "--program",
                Scratch.compile("metered.c", "metered", "-O2", "-static").toString()));
        options.addAll(PeerRunner.bootOptions(Peer.BPFTRACE.builders()));
        return options.toArray(String[]::new);
    }

    static String command(String subject) {
        return "/usr/bin/sh /usr/local/bin/meter %s %d %d".formatted(subject, RUNS, CALLS);
    }

    /** Runs a shell script in the guest, and fails if one of its commands does. */
    Transcript run(String script) {
        Guest.Result result = guest.run("set -e\n" + script);
        if (result.status() != 0) {
            throw new IllegalStateException("in the guest:\n" + script + "\n" + result.out() + result.err());
        }
        return new Transcript(result.out());
    }

    /** Under whatever is attached now. */
    long added(String subject) {
        return added(subject, run(command(subject)));
    }

    long added(String subject, Transcript metered) {
        return Math.round((least(metered) - untraced.get(subject)) / (double) CALLS);
    }

    /** A timer's interrupt can only add to a run. */
    private static long least(Transcript metered) {
        return metered.matches("instructions (\\d+)").stream()
                .mapToLong(Long::parseLong)
                .min()
                .orElseThrow(() -> new IllegalStateException("the meter did not run:\n" + metered));
    }
}
