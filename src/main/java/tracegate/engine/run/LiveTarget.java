package tracegate.engine.run;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import org.jspecify.annotations.Nullable;
import tracegate.engine.host.Host;
import tracegate.engine.host.Prerequisites;
import tracegate.engine.probe.FileHooks;
import tracegate.engine.probe.Hooks;
import tracegate.engine.probe.KernelHooks;
import tracegate.engine.probe.ProcessHooks;
import tracegate.engine.scope.TaskFilter;
import tracegate.plan.locate.KernelSymbols;
import tracegate.plan.locate.ProcessSymbols;
import tracegate.plan.locate.Symbols;
import tracegate.plan.request.Scope;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Lazy;
import tracegate.platform.support.Messages;
import tracegate.target.debuginfo.DebugServers;
import tracegate.target.kernel.DebugFileSearch;
import tracegate.target.kernel.KernelDwarf;
import tracegate.target.kernel.ModuleFile;
import tracegate.target.kernel.ModuleFiles;
import tracegate.target.kernel.UnloadedSymbols;
import tracegate.target.kernel.Vmlinux;
import tracegate.target.process.ProcessDwarf;
import tracegate.target.process.Root;
import tracegate.target.space.CodeSpace;
import tracegate.target.space.FileSpace;
import tracegate.target.space.KernelSpace;
import tracegate.target.space.ProcessSpace;

/** The running system as the options describe it, opened in the order that gives the most telling error first. */
public final class LiveTarget implements AutoCloseable {
    /**
     * What is to be traced, and how.
     *
     * @param process the one whose own code is traced; empty for the kernel
     */
    public record Choice(Scope scope, OptionalInt process, DebugFiles files, RunSettings settings) {}

    /** Which modules' DWARF may be used. */
    public enum ModuleDwarf {
        NAMED,
        ANY
    }

    private final Choice choice;
    private final Host host;
    private final Lazy<Optional<Vmlinux>> vmlinux;
    private final DebugFileSearch search;
    private final ModuleDwarf moduleDwarf;
    private final UnloadedSymbols unloaded = new UnloadedSymbols();
    private volatile Lazy<Symbols> symbols = new Lazy<>(this::openSymbols);
    private volatile ModuleFiles modules;
    private final KernelSpace kernel;
    private final CodeSpace space;
    private final Map<CodeSpace, Hooks> userHooks = new HashMap<>();
    private @Nullable TaskFilter filter;

    public LiveTarget(Choice choice, ModuleDwarf moduleDwarf) {
        this.choice = choice;
        Prerequisites.requireAll();
        host = new Host();
        this.moduleDwarf = moduleDwarf;
        search = DebugFileSearch.running(choice.files().servers());
        Optional<Vmlinux> named = choice.files().vmlinux().map(file -> Vmlinux.open(file, host.kernel()));
        vmlinux = new Lazy<>(() -> named.or(() -> choice.process().isPresent()
                ? Optional.empty()
                : search.vmlinux().map(file -> Vmlinux.open(file, host.kernel()))));
        modules = moduleFiles(
                choice.files().modules().stream().map(this::openModule).toList());
        kernel = new KernelSpace(host::kernel, host.memory());
        space = choice.process().isPresent() ? new ProcessSpace(choice.process().getAsInt()) : kernel;
    }

    private ModuleFile openModule(Path typed) {
        return ModuleFile.open(search.namedModule(typed), host.kernel());
    }

    private ModuleFiles moduleFiles(List<ModuleFile> named) {
        return new ModuleFiles(host.kernel(), named, Optional.of(search).filter(_ -> moduleDwarf == ModuleDwarf.ANY));
    }

    UnloadedSymbols unloaded() {
        return unloaded;
    }

    /** Reads the kernel's symbols afresh, after modules have come or gone. */
    void renewKernel() {
        unloaded.takeFrom(host.kernel());
        host.refresh();
        // The symbols have to be read while these modules are loaded.
        host.kernel().kallsyms();
        List<ModuleFile> named = new ArrayList<>();
        for (Path typed : choice.files().modules()) {
            try {
                named.add(openModule(typed));
            } catch (Failure _) {
                // The module is not loaded at present, or another build of it is.
            }
        }
        modules = moduleFiles(named);
        symbols = new Lazy<>(this::openSymbols);
    }

    DebugFileSearch debugFiles() {
        return search;
    }

    /** Whether the file's probes have been taken out, since something was about to write to the file. */
    synchronized boolean hasLostProbes(FileSpace file) {
        return userHooks.containsKey(file) && !userHooks.get(file).gaps().isEmpty();
    }

    public Choice choice() {
        return choice;
    }

    /** The vmlinux that was named, or else a vmlinux from a usual place or a server. */
    public Optional<Vmlinux> vmlinux() {
        return vmlinux.get();
    }

    public Symbols symbols() {
        return symbols.get();
    }

    private Symbols openSymbols() {
        DebugServers servers = choice.files().servers();
        return space instanceof ProcessSpace process
                ? new ProcessSymbols(
                        host::kernel,
                        process::currentImage,
                        new ProcessDwarf(Root.of(process.pid()), servers, Messages::note),
                        Messages::note)
                : new KernelSymbols(
                        host::kernel,
                        new KernelDwarf(host.kernel(), vmlinux(), modules, servers),
                        Messages::note,
                        choice.settings().mayLift());
    }

    /** The modules' files that were named. */
    public List<ModuleFile> modules() {
        return modules.named();
    }

    public Host host() {
        return host;
    }

    public KernelSpace kernel() {
        return kernel;
    }

    /** The kernel's code, or the process's with {@code --user}. */
    public CodeSpace space() {
        return space;
    }

    synchronized Hooks hooksIn(CodeSpace code, boolean hasVmlinux) {
        return switch (code) {
            case KernelSpace _ ->
                new KernelHooks(
                        host,
                        kernel,
                        module -> module.isEmpty()
                                ? hasVmlinux
                                : modules.known().stream()
                                        .anyMatch(file -> file.name().equals(module)));
            case FileSpace file -> userHooks.computeIfAbsent(code, _ -> new FileHooks(host, file));
            case ProcessSpace process -> userHooks.computeIfAbsent(code, _ -> new ProcessHooks(host, process));
        };
    }

    /** Made on first use, so that GDB can be reading its symbols meanwhile. */
    public synchronized TaskFilter filter() {
        if (filter == null) {
            filter = TaskFilter.install(host, choice.scope());
        }
        return filter;
    }

    public LiveTracer tracer() {
        return new LiveTracer(this);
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
