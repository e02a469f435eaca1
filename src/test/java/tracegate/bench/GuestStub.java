package tracegate.bench;

import java.nio.file.Path;
import tracegate.testing.Guest;
import tracegate.testing.Transcript;

/** One {@code tracegate gdb} in the guest, with no scope. */
final class GuestStub implements AutoCloseable {
    private static final Path SCRIPT = Path.of("/tmp/script.gdb");

    private final Meter meter;
    private final Gdb gdb;

    GuestStub(Guest guest, Meter meter, String options) {
        this.meter = meter;
        // GDB's two streams are joined in the guest, since they would not come out of it in order.
        String command =
                "exec %s sh -c 'exec \"$@\" 2>&1' sh tracegate gdb --module /debug/tracegate_test.ko %s -- \"$@\""
                        .formatted(guest.execCommand(), options);
        ProcessBuilder builder = new ProcessBuilder("sh", "-c", command, "sh");
        builder.command().addAll(Gdb.OPTIONS);
        gdb = new Gdb(builder, script -> {
            guest.put(script, SCRIPT.toString());
            return SCRIPT;
        });
        gdb.run("tvariable $count");
    }

    Cost measure(Scenario scenario) {
        return measure(scenario, "", scenario.records());
    }

    Cost measureDisabled(Scenario scenario) {
        return measure(scenario, "disable", 0);
    }

    private Cost measure(Scenario scenario, String beforeStart, long records) {
        try {
            gdb.run("delete", scenario.gdb(), beforeStart, "tstart");
            long instructions = meter.added(scenario.subject());
            Transcript end = gdb.run("tstop", "monitor stats", "monitor variables");
            // A read that fails can be cheaper than one that works.
            if (end.stat("lost: bad address in the condition") + end.stat("frames with unavailable data") > 0) {
                return Cost.Failed.because(scenario + " could not read its data:\n" + end);
            }
            long recorded = end.stat("frames")
                    + end.values("$count").stream().mapToLong(Long::parseLong).sum();
            return new Cost.Measured(instructions, new Count(recorded, records * Meter.RUNS), "");
        } catch (IllegalStateException e) {
            return Cost.Failed.because(scenario + ": " + e.getMessage());
        }
    }

    @Override
    public void close() {
        gdb.close();
    }
}
