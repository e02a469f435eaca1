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
    }

    /** {@code records} is how many frames one run of the subject should leave. */
    Cost measure(String definitions, String subject, int records) {
        try {
            gdb.run("delete", definitions, "tstart");
            long instructions = meter.added(subject);
            Transcript end = gdb.run("tstop", "monitor stats");
            // A read that fails can be cheaper than one that works.
            if (end.stat("lost: bad address in the condition") + end.stat("frames with unavailable data") > 0) {
                return Cost.Failed.because(definitions + " could not read its data:\n" + end);
            }
            return new Cost.Measured(instructions, new Count(end.stat("frames"), (long) records * Meter.RUNS));
        } catch (IllegalStateException e) {
            return Cost.Failed.because(definitions + ": " + e.getMessage());
        }
    }

    @Override
    public void close() {
        gdb.close();
    }
}
