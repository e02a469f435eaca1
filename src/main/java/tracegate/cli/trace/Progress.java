package tracegate.cli.trace;

import java.util.Locale;
import tracegate.engine.run.LiveRun;
import tracegate.output.recording.Recorder;
import tracegate.platform.linux.StandardStreams;
import tracegate.platform.support.Text;
import tracegate.result.run.Status;
import tracegate.result.run.Tally;

/** Passes a run's status to its recording every second, and on a terminal keeps a line about it up to date. */
final class Progress implements Runnable {
    private static final long PERIOD_NANOS = 1_000_000_000;

    private final LiveRun run;
    private final Recorder recorder;
    private final boolean shown;
    private long due = System.nanoTime();

    /** {@code hasTerminalAlone} says that nothing else is printed meanwhile. */
    Progress(LiveRun run, Recorder recorder, boolean hasTerminalAlone) {
        this.run = run;
        this.recorder = recorder;
        this.shown = hasTerminalAlone && StandardStreams.isErrorTerminal();
    }

    @Override
    public void run() {
        if (System.nanoTime() - due < 0) {
            return;
        }
        due = System.nanoTime() + PERIOD_NANOS;
        Status status = run.statusSoFar();
        recorder.note(status);
        if (shown) {
            Tally total = status.total();
            System.err.printf(
                    Locale.ROOT,
                    "%s%s, %,.1f MB, %,d lost",
                    Text.ERASE_LINE,
                    Text.count(total.frames(), "frame"),
                    recorder.size() / 1e6,
                    total.ringFull());
        }
    }

    void finish(Status last) {
        recorder.note(last);
        if (shown) {
            System.err.print(Text.ERASE_LINE);
        }
    }
}
