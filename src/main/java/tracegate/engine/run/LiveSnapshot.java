package tracegate.engine.run;

import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import tracegate.arch.Register;
import tracegate.engine.hook.CodeHooks;
import tracegate.plan.ProgramFiles;
import tracegate.plan.Snapshot;
import tracegate.plan.TracedCode;
import tracegate.platform.linux.Cpus;
import tracegate.target.space.KernelSpace;

/** The running system, as planning sees it. */
public final class LiveSnapshot implements Snapshot {
    private final LiveTarget target;
    private final ProgramFiles files;
    private final Function<String, List<Long>> gdb;

    /** {@code gdb} gives the addresses of a place that only GDB can parse. */
    public LiveSnapshot(LiveTarget target, Function<String, List<Long>> gdb, Consumer<String> warnings) {
        this.target = target;
        this.gdb = gdb;
        this.files =
                new ProgramFiles(target.host()::kernel, target.choice().files().servers(), warnings);
    }

    @Override
    public KernelSpace kernel() {
        return target.kernel();
    }

    @Override
    public TracedCode mainCode() {
        return new TracedCode(target.space(), target.symbols());
    }

    @Override
    public Optional<ProgramFiles> files() {
        return Optional.of(files).filter(_ -> target.choice().process().isEmpty());
    }

    @Override
    public Optional<Set<String>> namesInInstalled(String module) {
        return target.debugFiles().namesInInstalled(module);
    }

    @Override
    public int cpus() {
        return Cpus.possible();
    }

    @Override
    public Set<Register> keptUntilReturn(long address) {
        return new CodeHooks(target.host()).keptUntilReturn(address);
    }

    @Override
    public List<Long> askGdb(String where) {
        return gdb.apply(where);
    }
}
