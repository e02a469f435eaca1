package tracegate.bench;

import java.time.Duration;
import java.util.List;
import tracegate.testing.Guest;
import tracegate.testing.Scratch;

/** A tracer that runs in the guest until it is closed. Its results stay in a file there. */
final class GuestCommand implements AutoCloseable {
    private static final Duration PATIENCE = Duration.ofMinutes(20);

    private final Guest guest;
    private final Dialogue dialogue;
    private final String atStart;

    /** Returns once it has written a line with {@code sign} to standard error. */
    GuestCommand(Guest guest, String command, String sign) {
        this.guest = guest;
        guest.put(
                Scratch.write("tracer", "echo $$ > /tmp/tracer.pid\nexec " + command + " 2>&1 > /tmp/tracer.out\n"),
                "/tmp/tracer");
        dialogue = new Dialogue(
                List.of("sh", "-c", "exec " + guest.execCommand() + " sh -c 'sh /tmp/tracer; echo ENDED'"));
        atStart = dialogue.readThrough(sign);
    }

    /** A tracer that is told to end drops what it has yet to print. */
    void awaitLines(String text, long count) {
        guest.run(
                "for i in $(seq 600); do [ $(grep -c '%s' /tmp/tracer.out) -lt %d ] || break; sleep 1; done"
                        .formatted(text, count),
                PATIENCE);
    }

    /** Gives what it printed. */
    String end() {
        guest.run("kill -TERM $(cat /tmp/tracer.pid)", PATIENCE);
        String said = dialogue.readThrough("ENDED");
        return guest.run("cat /tmp/tracer.out").out() + atStart + said;
    }

    @Override
    public void close() {
        dialogue.close();
    }
}
