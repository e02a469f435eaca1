package tracegate.engine.probe;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import tracegate.compiler.backend.Compiled;
import tracegate.compiler.backend.DirectReads;
import tracegate.compiler.backend.HookContext;
import tracegate.compiler.machine.Code;
import tracegate.engine.hook.Hook;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.ProgramKind;
import tracegate.result.layout.ControlLayout;
import tracegate.result.layout.FrameHeader;
import tracegate.result.layout.FrameLayout;

/** One tracepoint location in the kernel. Several at one place may be in the same program. */
public final class Probe implements Link {
    private final Hook hook;
    private final Compiled compiled;
    private final @Nullable Attachment attachment;
    private boolean enabled;
    private long skipped;

    Probe(Hook hook, Compiled compiled, @Nullable Attachment attachment) {
        this.hook = hook;
        this.compiled = compiled;
        this.attachment = attachment;
    }

    /** For a location that is left out. It has no program, and no frames. */
    static Probe nowhere(List<String> warnings) {
        Hook none = new Hook(
                Hook.NONE,
                ProgramKind.KPROBE,
                HookContext.inKernel(Map.of(), new DirectReads.None()),
                true,
                false,
                _ -> List.of());
        for (String warning : warnings) {
            none = none.warning(warning);
        }
        FrameLayout empty = new FrameLayout(FrameHeader.SIZE, List.of(), FrameLayout.NO_MARK);
        return new Probe(
                none, new Compiled(new Code().exit(0).assemble(), empty, Optional.empty(), Map.of(), Set.of()), null);
    }

    /** For another location of a hook that serves many. This one attaches it, and counts its skipped hits. */
    Probe alsoAt(long address) {
        return new Probe(hook, compiled.at(address), null);
    }

    public boolean isPlaced() {
        return !hook.isNowhere();
    }

    public Hook hook() {
        return hook;
    }

    public Compiled compiled() {
        return compiled;
    }

    /** In a shared program, {@link ControlLayout#disabled} has to say the same. */
    public void setEnabled(boolean isEnabled) {
        if (attachment == null) {
            return;
        }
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
        return skipped + (enabled && attachment != null ? attachment.skippedHits() : 0);
    }

    /** Ends the others in its program too. */
    @Override
    public void close() {
        if (attachment != null) {
            attachment.close();
        }
    }
}
