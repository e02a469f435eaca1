package tracegate.cli;

import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import tracegate.kernel.Kernel;
import tracegate.kernel.ModuleFile;
import tracegate.kernel.Vmlinux;
import tracegate.probe.KernelSpace;
import tracegate.probe.LiveSpace;
import tracegate.probe.UserSpace;
import tracegate.probe.host.Host;
import tracegate.probe.host.Prerequisites;
import tracegate.probe.scope.Scope;
import tracegate.probe.scope.TaskFilter;
import tracegate.run.LiveTracer;
import tracegate.symfile.SymbolFile;

/** The running system as the options describe it, opened in the order that gives the most telling error first. */
final class LiveTarget implements AutoCloseable {
    private final TargetOptions options;
    private final Scope scope;
    private final Host host;
    private final Optional<Vmlinux> vmlinux;
    private final List<ModuleFile> modules;
    private final LiveSpace space;
    private @Nullable TaskFilter filter;

    /** {@code announceModules} has GDB load the modules' files by itself, for a GDB that Tracegate did not start. */
    LiveTarget(TargetOptions options, Scope scope, boolean announceModules) {
        this.options = options;
        this.scope = scope;
        OptionalInt process = options.userProcess();
        Prerequisites.requireAll();
        host = new Host();
        vmlinux = options.symbols.givenVmlinux(host.kernel());
        modules = options.symbols.openModules(host.kernel());
        space = process.isPresent()
                ? new UserSpace(process.getAsInt())
                : new KernelSpace(host, modules, announceModules);
    }

    Host host() {
        return host;
    }

    LiveSpace space() {
        return space;
    }

    /** Made on first use, so that GDB can be reading its symbols meanwhile. */
    synchronized TaskFilter filter() {
        if (filter == null) {
            filter = TaskFilter.install(host, scope);
        }
        return filter;
    }

    LiveTracer tracer() {
        return new LiveTracer(
                host,
                space,
                filter(),
                options.translation,
                options.clock == TargetOptions.Clock.MONOTONIC,
                options.gatePerf,
                options.ringSize == null ? OptionalLong.empty() : OptionalLong.of(options.ringSize));
    }

    /** Tells the scope which process is the debugger. */
    void debuggerIs(int pid) {
        filter().addOwn(pid);
        filter().traceChildrenOf(pid);
    }

    /** What a GDB has to load. Generates the symbol file if the cache does not have it. */
    SymbolFiles symbolFiles() {
        if (space instanceof UserSpace user) {
            return new SymbolFiles(user.executable(), false, List.of(), List.of());
        }
        Kernel kernel = host.kernel();
        Set<String> withDwarf = SymbolOptions.namesOf(modules);
        return vmlinux.or(() -> Vmlinux.find(kernel))
                .map(found -> new SymbolFiles(
                        found.path(), true, List.of(SymbolFile.besideVmlinux(kernel, withDwarf)), modules))
                .orElseGet(() -> new SymbolFiles(SymbolFile.of(kernel, withDwarf), false, List.of(), modules));
    }

    @Override
    public synchronized void close() {
        if (filter != null) {
            filter.close();
        }
        host.close();
    }
}
