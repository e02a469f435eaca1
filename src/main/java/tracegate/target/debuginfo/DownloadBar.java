package tracegate.target.debuginfo;

import java.util.Locale;
import tracegate.platform.linux.LibDebuginfod;
import tracegate.platform.linux.StandardStreams;
import tracegate.platform.support.Messages;
import tracegate.platform.support.Text;

/** Says that a file is being fetched, unless that takes no time, and on a terminal shows how far the download has come. */
final class DownloadBar implements LibDebuginfod.Progress, AutoCloseable {
    private static final int WIDTH = 30;
    private static final long SILENT_NANOS = 1_000_000_000;
    private static final long REDRAW_NANOS = 100_000_000;

    private final String what;
    private final boolean isDrawn = StandardStreams.isErrorTerminal();
    private long due = System.nanoTime() + SILENT_NANOS;
    private boolean hasBegun;

    DownloadBar(String what) {
        this.what = what;
    }

    @Override
    public void show(long received, long size) {
        if (System.nanoTime() - due < 0 && (hasBegun || received == 0)) {
            return;
        }
        if (!hasBegun) {
            hasBegun = true;
            Messages.note("fetching " + what);
        }
        due = System.nanoTime() + REDRAW_NANOS;
        if (isDrawn) {
            System.err.print(Text.ERASE_LINE + lineOf(received, size));
        }
    }

    private static String lineOf(long received, long size) {
        if (size <= 0) {
            return received == 0 ? "waiting for a server" : String.format(Locale.ROOT, "%,.1f MB", received / 1e6);
        }
        int filled = Math.clamp(Math.round((double) WIDTH * received / size), 0, WIDTH);
        return String.format(
                Locale.ROOT,
                "[%s%s] %,.1f of %,.1f MB",
                "#".repeat(filled),
                " ".repeat(WIDTH - filled),
                received / 1e6,
                size / 1e6);
    }

    @Override
    public void close() {
        if (hasBegun && isDrawn) {
            System.err.print(Text.ERASE_LINE);
        }
    }
}
