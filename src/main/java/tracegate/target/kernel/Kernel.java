package tracegate.target.kernel;

import static java.util.stream.Collectors.toSet;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import tracegate.platform.linux.KernelFiles;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Lazy;
import tracegate.platform.support.Memory;
import tracegate.platform.support.PrivateFiles;
import tracegate.target.btf.Btf;

/**
 * Everything known about the running kernel. Each part is read when first asked for and then kept, so it does not
 * follow later changes of modules. Safe for use by several threads.
 */
public final class Kernel {
    private static final String EVENTS_FILE = "events";

    private static final Lazy<Btf> RUNNING_BTF = new Lazy<>(() -> Btf.read(SystemFiles.RUNNING.btf(""), null));

    private final SystemFiles system;
    private final EventSource tracefs;
    private final Memory memory;
    private final Map<String, Object> modules;
    private final Lazy<SymbolCache> cache;
    private final Lazy<Btf> btf;
    private final Lazy<Long> textAddress;
    private final Lazy<PerCpuArea> perCpu;
    private final Lazy<List<CallSite>> callSites;
    private final Lazy<KernelCode> code;
    private final Lazy<Kallsyms> kallsyms = new Lazy<>(this::readKallsyms);
    private final Lazy<Boolean> isBuiltByClang =
            new Lazy<>(() -> KernelFiles.readIfPresent(system().kallsyms().resolveSibling("version"))
                    .orElse("")
                    .contains("clang"));
    private final Lazy<Boolean> hasTracefs = new Lazy<>(this::findTracefs);
    private final Lazy<EventList> events = new Lazy<>(this::loadEvents);
    private final Lazy<FunctionTable> functionTable = new Lazy<>(() -> new FunctionTable(kallsyms(), this::moduleBtf));
    private final Lazy<List<KernelFunction>> functions =
            new Lazy<>(() -> functionTable.get().all());
    private final Map<String, Optional<Btf>> moduleBtfs = new ConcurrentHashMap<>();
    private final Map<String, EventFormat> formats = new ConcurrentHashMap<>();

    Kernel(SystemFiles system, EventSource tracefs, Supplier<Path> cacheDirectory, Memory memory) {
        this.system = system;
        this.memory = memory;
        this.modules = system.moduleLoads();
        this.tracefs = tracefs;
        this.cache = new Lazy<>(() -> new SymbolCache(cacheDirectory, system));
        this.btf = system.equals(SystemFiles.RUNNING) ? RUNNING_BTF : new Lazy<>(() -> Btf.read(system.btf(""), null));
        this.textAddress = new Lazy<>(() -> KallsymsParser.textAddress(system.kallsyms()));
        this.perCpu = new Lazy<>(() -> new PerCpuArea(this, memory));
        this.code = new Lazy<>(() -> new KernelCode(this, memory));
        this.callSites = new Lazy<>(() -> new CallSiteFinder(this, memory).find());
    }

    /** Only code, per-CPU areas, call sites and callbacks are read from {@code kernelMemory}. */
    public static Kernel running(Memory kernelMemory) {
        return new Kernel(SystemFiles.RUNNING, EventSource.TRACEFS, PrivateFiles::cacheDirectory, kernelMemory);
    }

    /** The running kernel's own types, which no module changes. */
    public static Btf runningBtf() {
        return RUNNING_BTF.get();
    }

    public Btf btf() {
        return btf.get();
    }

    /** The modules that were loaded when this was made. Each has a value that differs between two loads of that module. */
    public Map<String, Object> modules() {
        return modules;
    }

    /** As {@link tracegate.arch.KernelRules#version} gives it. */
    public int version() {
        return system().version();
    }

    /** Whether modules have come or gone since this was made. */
    public boolean isStale() {
        return !system.moduleLoads().equals(modules);
    }

    /** Among {@link #modules}, those that have been unloaded since, even if they are loaded again. */
    Set<String> unloadedModules() {
        Map<String, Object> now = system.moduleLoads();
        return modules.keySet().stream()
                .filter(name -> !Objects.equals(modules.get(name), now.get(name)))
                .collect(toSet());
    }

    /** The types of a loaded module, if it has any. "" gives the types of the kernel itself. */
    public Optional<Btf> moduleBtf(String module) {
        if (module.isEmpty()) {
            return Optional.of(btf());
        }
        return moduleBtfs.computeIfAbsent(
                module,
                _ -> Optional.of(system.btf(module)).filter(Files::exists).map(file -> Btf.read(file, btf())));
    }

    public Kallsyms kallsyms() {
        return kallsyms.get();
    }

    /** The run-time address of {@code _text}, where the kernel's first segment starts. */
    public long textAddress() {
        return textAddress.get();
    }

    /** In order of id. */
    public List<Event> events() {
        return events.get().all();
    }

    public Optional<Event> eventAt(long address) {
        return events.get().at(address);
    }

    /** The event called "system:event", "on_event" or "event". */
    public Optional<Event> event(String name) {
        return events.get().named(name);
    }

    /** Fails for an event of the system {@link Event#RAW_SYSTEM}, which writes no record. */
    public EventFormat format(Event event) {
        return formats.computeIfAbsent(
                event.id(),
                id -> tracefs.use(directory -> {
                    if (event.system().equals(Event.RAW_SYSTEM)) {
                        throw new Failure(
                                id + " is a bare tracepoint with no record format", "use its arguments instead");
                    }
                    EventFormat format = directory.format(event.system(), event.name());
                    String text = PrintFormat.resolved(
                            format.text(), moduleBtf(event.module()).orElseGet(this::btf), this, memory);
                    return new EventFormat(format.name(), format.id(), format.fields(), text);
                }));
    }

    /** The constant strings that event records point to, as tracefs lists them. */
    public String printkFormats() {
        return tracefs.use(EventDirectory::printkFormats);
    }

    /** The function that starts exactly there. */
    public Optional<KernelFunction> functionAt(long entryAddress) {
        return functionTable.get().at(entryAddress);
    }

    /** In order of address, once for each name of a function. */
    public List<KernelFunction> functions() {
        return functions.get();
    }

    public KernelCode code() {
        return code.get();
    }

    public PerCpuArea perCpu() {
        return perCpu.get();
    }

    /** In order of address. */
    public List<CallSite> callSites() {
        return callSites.get();
    }

    public Optional<CallSite> siteAt(long address) {
        return callSites().stream().filter(site -> site.address() == address).findFirst();
    }

    /** The names of the functions that the event calls at present, in order. */
    public List<String> callbacksOf(Event event) {
        return new CallSiteFinder(this, memory).callbacksOf(event);
    }

    /** A file that is generated once for this boot and these modules. {@code variant} is whatever else it depends on. */
    public Path cachedFile(String name, String variant, String suffix, Supplier<byte[]> generate) {
        return cache.get().file(cacheName(name, variant) + suffix, generate);
    }

    /** As {@link #cachedFile}, for bytes that only Tracegate reads. */
    public byte[] cachedBytes(String name, String variant, Supplier<byte[]> generate) {
        String full = cacheName(name, variant);
        return cache.get().read(full).orElseGet(() -> {
            byte[] made = generate.get();
            cache.get().writeIfPossible(full, made);
            return made;
        });
    }

    private String cacheName(String name, String variant) {
        return cacheName(variant.isEmpty() ? name : name + "-" + SymbolCache.fingerprint(variant));
    }

    public boolean isBuiltByClang() {
        return isBuiltByClang.get();
    }

    /** How the user can get its DWARF. */
    public String remedyForDwarf() {
        return system.remedyForDwarf();
    }

    SystemFiles system() {
        return system;
    }

    public FunctionTable functionTable() {
        return functionTable.get();
    }

    /** The types of each loaded module that has any, in order of name. */
    public Map<String, Btf> btfByModule() {
        Map<String, Btf> found = new TreeMap<>();
        for (SystemFiles.LoadedModule module : system.modules()) {
            moduleBtf(module.name()).ifPresent(types -> found.put(module.name(), types));
        }
        return found;
    }

    private Kallsyms readKallsyms() {
        try {
            return Kallsyms.parse(KernelFiles.bytes(system.kallsyms()));
        } catch (IOException e) {
            throw Failure.of("cannot read " + system.kallsyms(), e, KallsymsParser.REMEDY);
        }
    }

    private EventList loadEvents() {
        String name = cacheName(EVENTS_FILE);
        return cache.get().read(name).flatMap(EventList::decode).orElseGet(() -> {
            EventList found = new EventList(
                    hasTracefs.get()
                            ? tracefs.use(directory -> EventFinder.find(btf(), btfByModule(), Optional.of(directory)))
                            : EventFinder.find(btf(), btfByModule(), Optional.empty()));
            cache.get().writeIfPossible(name, found.encode());
            return found;
        });
    }

    // What was generated without tracefs lacks events, and must not outlive the lack of it.
    private String cacheName(String name) {
        return hasTracefs.get() ? name : name + "-no-tracefs";
    }

    private boolean findTracefs() {
        return cache.get().has(EVENTS_FILE) || tracefs.isAvailable();
    }
}
