package tracegate.probe;

import tracegate.compiler.Compiled;

/** One tracepoint location in the kernel. Several at one place may be in the same program. */
public final class Probe implements AutoCloseable {
    private final Hook hook;
    private final Compiled compiled;
    private final Attachment attachment;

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
    public void setEnabled(boolean enabled) {
        if (enabled) {
            attachment.enable(this);
        } else {
            attachment.disable(this);
        }
    }

    /** The hits so far at which the kernel did not run the program, as far as it counts them. */
    public long skippedHits() {
        return attachment.skippedHits();
    }

    /** Ends the others in its program too. */
    @Override
    public void close() {
        attachment.close();
    }
}
