package tracegate.probe;

import tracegate.compiler.Compiled;
import tracegate.probe.hook.Hook;

/** One tracepoint location in the kernel. Several at one place may be in the same program. */
public final class Probe implements AutoCloseable {
    private final Hook hook;
    private final Compiled compiled;
    private final Attachment attachment;
    private boolean enabled;
    private long skipped;

    Probe(Hook hook, Compiled compiled, Attachment attachment) {
        this.hook = hook;
        this.compiled = compiled;
        this.attachment = attachment;
    }

    public Hook hook() {
        return hook;
    }

    public Compiled compiled() {
        return compiled;
    }

    /** In a shared program, {@link ControlLayout#disabled} has to say the same. */
    public void setEnabled(boolean isEnabled) {
        if (isEnabled && !enabled) {
            attachment.enable(this);
            skipped -= attachment.skippedHits();
        } else if (enabled && !isEnabled) {
            skipped += attachment.skippedHits();
            attachment.disable(this);
        }
        enabled = isEnabled;
    }

    /** The hits at which the kernel did not run the program while this was enabled, as far as it counts them. */
    public long skippedHits() {
        return skipped + (enabled ? attachment.skippedHits() : 0);
    }

    /** Ends the others in its program too. */
    @Override
    public void close() {
        attachment.close();
    }
}
