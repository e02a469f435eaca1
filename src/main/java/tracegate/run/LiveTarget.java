package tracegate.run;

import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import org.jspecify.annotations.Nullable;
import tracegate.kernel.DebugFileSearch;
import tracegate.kernel.KernelDwarf;
import tracegate.kernel.ModuleFile;
import tracegate.kernel.ModuleFiles;
import tracegate.kernel.Vmlinux;
import tracegate.locate.KernelSymbols;
import tracegate.locate.ProcessSymbols;
import tracegate.locate.Symbols;
import tracegate.probe.KernelSpace;
import tracegate.probe.LiveSpace;
import tracegate.probe.UserSpace;
import tracegate.probe.host.Host;
import tracegate.probe.host.Prerequisites;
import tracegate.probe.scope.Scope;
import tracegate.probe.scope.TaskFilter;
import tracegate.process.ProcessDwarf;
import tracegate.process.Root;
import tracegate.support.Lazy;
import tracegate.support.Messages;

/** The running system as the options describe it, opened in the order that gives the most telling error first. */
public final class LiveTarget implements AutoCloseable {
    /**
     * What is to be traced, and how.
     *
     * @param process the one whose own code is traced; empty for the kernel
     */
    public record Choice(Scope scope, OptionalInt process, DebugFiles files, RunSettings settings) {}

    private final Choice choice;
    private final Host host;
    private final Lazy<Optional<Vmlinux>> vmlinux;
    private final Lazy<Symbols> symbols = new Lazy<>(this::openSymbols);
    private final ModuleFiles modules;
    private final LiveSpace space;
    private @Nullable TaskFilter filter;

    /** Who asks for the tracepoints. */
    public enum User {
        /** It may use the DWARF of any module. A GDB has only that of the named ones. */
        ONE_LINER,
        OWN_GDB,
        /** One that Tracegate did not start, which has to be told to load the modules' files. */
        OTHER_GDB
    }

    public LiveTarget(Choice choice, User user) {
        this.choice = choice;
        Prerequisites.requireAll();
        host = new Host();
        DebugFileSearch search = DebugFileSearch.running(choice.files().servers());
        Optional<Vmlinux> named = choice.files().vmlinux().map(file -> Vmlinux.open(file, host.kernel()));
        vmlinux = new Lazy<>(() -> named.or(() -> choice.process().isPresent()
                ? Optional.empty()
                : search.vmlinux().map(file -> Vmlinux.open(file, host.kernel()))));
        modules = new ModuleFiles(
                host.kernel(),
                choice.files().modules().stream()
                        .map(typed -> ModuleFile.open(search.namedModule(typed), host.kernel()))
                        .toList(),
                Optional.of(search).filter(_ -> user == User.ONE_LINER));
        space = choice.process().isPresent()
                ? new UserSpace(choice.process().getAsInt())
                : new KernelSpace(host, modules, user == User.OTHER_GDB);
    }

    public Choice choice() {
        return choice;
    }

    /** The one that was named, or else one from a usual place or a server. */
    public Optional<Vmlinux> vmlinux() {
        return vmlinux.get();
    }

    public Symbols symbols() {
        return symbols.get();
    }

    private Symbols openSymbols() {
        return space instanceof UserSpace process
                ? new ProcessSymbols(
                        host::kernel,
                        process::currentImage,
                        new ProcessDwarf(
                                Root.of(choice.process().getAsInt()),
                                choice.files().servers(),
                                Messages::note),
                        Messages::note)
                : new KernelSymbols(
                        host::kernel,
                        new KernelDwarf(
                                host.kernel(),
                                vmlinux(),
                                modules,
                                choice.files().servers()),
                        Messages::note,
                        choice.settings().mayLift());
    }

    /** Those that were named. */
    public List<ModuleFile> modules() {
        return modules.named();
    }

    public Host host() {
        return host;
    }

    public LiveSpace space() {
        return space;
    }

    /** Made on first use, so that GDB can be reading its symbols meanwhile. */
    public synchronized TaskFilter filter() {
        if (filter == null) {
            filter = TaskFilter.install(host, choice.scope());
        }
        return filter;
    }

    public LiveTracer tracer() {
        return new LiveTracer(host, space, filter(), choice.settings());
    }

    /** Tells the scope which process is the debugger. */
    public void debuggerIs(int pid) {
        filter().addOwn(pid);
        filter().traceChildrenOf(pid);
    }

    @Override
    public synchronized void close() {
        if (filter != null) {
            filter.close();
        }
        host.close();
    }
}
