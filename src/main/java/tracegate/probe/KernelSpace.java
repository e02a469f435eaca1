package tracegate.probe;

import static java.util.stream.Collectors.joining;
import static tracegate.x86.MemoryMap.PAGE_SIZE;

import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tracegate.compiler.Places;
import tracegate.elf.Symbol;
import tracegate.kernel.Argument;
import tracegate.kernel.CallSite;
import tracegate.kernel.Event;
import tracegate.kernel.EventSchema;
import tracegate.kernel.EventText;
import tracegate.kernel.Kernel;
import tracegate.kernel.KernelCode;
import tracegate.kernel.ModuleFiles;
import tracegate.kernel.PerCpuArea;
import tracegate.layout.Memory;
import tracegate.probe.AddressSpace.Marker;
import tracegate.probe.hook.CodeHooks;
import tracegate.probe.hook.EventHooks;
import tracegate.probe.hook.Hook;
import tracegate.probe.hook.Inlining;
import tracegate.probe.hook.ManyFunctions;
import tracegate.probe.hook.Request;
import tracegate.probe.hook.Sampling;
import tracegate.probe.hook.Watchpoint;
import tracegate.probe.host.Host;
import tracegate.x86.FarBranch;
import tracegate.x86.FunctionCode;
import tracegate.x86.Register;
import tracegate.x86.ReservedAddresses;

/** The kernel and its modules. */
public final class KernelSpace implements LiveSpace {

    private static final Places.PerCpuWindow GENERATED_WINDOW = new Places.PerCpuWindow(
            ReservedAddresses.PER_CPU,
            ReservedAddresses.PER_CPU,
            ReservedAddresses.PER_CPU + ReservedAddresses.PER_CPU_SIZE);

    private final Host host;
    private final ModuleFiles modules;
    private final boolean announce;
    private final OtherCpus otherCpus;
    private final MadeUpPlaces madeUp = new MadeUpPlaces();
    private final Map<Sampling, Long> samplings = new HashMap<>();
    private @Nullable EventText eventText;
    private @Nullable Kernel formatted;

    /** With {@code announce}, GDB is told to load the modules' files as libraries. */
    public KernelSpace(Host host, ModuleFiles modules, boolean announce) {
        this.announce = announce;
        this.host = host;
        this.otherCpus = new OtherCpus(host, () -> places(true));
        this.modules = modules;
    }

    @Override
    public Memory memory() {
        return this::read;
    }

    @Override
    public long textAddress() {
        return host.kernel().textAddress();
    }

    @Override
    public List<Library> libraries() {
        return modules.named().stream()
                .filter(_ -> announce)
                .map(module -> new Library(module.path().toString(), true, module.sectionAddresses()))
                .toList();
    }

    @Override
    public List<Marker> markers() {
        host.refresh();
        Kernel kernel = host.kernel();
        return Stream.concat(
                        kernel.events().stream().map(KernelSpace::markerOf),
                        kernel.callSites().stream().map(KernelSpace::markerOf))
                .sorted(Comparator.comparing(Marker::id))
                .toList();
    }

    @Override
    public Optional<Marker> markerAt(long address) {
        return host.kernel()
                .eventAt(address)
                .map(KernelSpace::markerOf)
                .or(() -> host.kernel().siteAt(address).map(KernelSpace::markerOf));
    }

    @Override
    public boolean isLinkedPerCpu(long address) {
        return linkedWindow().contains(address);
    }

    @Override
    public Optional<EventSchema> eventAt(long address) {
        Kernel kernel = host.kernel();
        return kernel.eventAt(address)
                .or(() -> host.kernel().siteAt(address).map(CallSite::event))
                .map(event -> new EventSchema(event.system(), kernel.format(event)));
    }

    @Override
    public synchronized EventText eventText() {
        if (eventText == null || !host.kernel().equals(formatted)) {
            formatted = host.kernel();
            eventText = new EventText(
                    host.kernel().printkFormats(),
                    address -> host.kernel().kallsyms().containing(address));
        }
        return eventText;
    }

    @Override
    public String describe(long address) {
        Kernel kernel = host.kernel();
        return kernel.eventAt(address)
                .map(Event::functionName)
                // A BPF program may lie just after a module's last variable, whose size is a guess.
                .or(() -> functionContaining(address).map(function -> function.describe(address)))
                .orElseGet(() -> "0x" + Long.toHexString(address));
    }

    @Override
    public void requireSafeMatch(long address) {
        functionContaining(address).ifPresent(new ManyFunctions(host)::requireSafe);
    }

    @Override
    public boolean canShareHook(Request request, int matches) {
        return functionContaining(request.address()).isPresent() && new ManyFunctions(host).suits(request, matches);
    }

    @Override
    public Optional<Hook> hookForAll(Map<Long, Integer> probes) {
        return Optional.of(new ManyFunctions(host).hookFor(probes));
    }

    @Override
    public Set<Register> keptUntilReturn(long address) {
        return new CodeHooks(host).keptUntilReturn(address);
    }

    /** A made-up address, at which a tracepoint gets these samples as its hits. Those that ask alike get the same samples. */
    public long addressFor(Sampling sampling) {
        return samplings.computeIfAbsent(sampling, _ -> madeUp.add(sampling.hook(host)));
    }

    @Override
    public long addressFor(Watchpoint watchpoint) {
        return madeUp.add(watchpoint.inKernel(host));
    }

    @Override
    public List<Supplier<Hook>> hooksFor(Request request) {
        if (madeUp.has(request.address())) {
            return madeUp.hooksAt(request.address());
        }
        Optional<Event> event = host.kernel().eventAt(request.address());
        return event.isPresent()
                ? new EventHooks(host).hooksFor(event.get(), request)
                : new CodeHooks(host).hooksFor(request);
    }

    @Override
    public Optional<Symbol> functionContaining(long address) {
        return ReservedAddresses.isEvent(address) || madeUp.has(address)
                ? Optional.empty()
                : host.kernel().kallsyms().containing(address).filter(Symbol::isText);
    }

    @Override
    public Optional<FunctionCode> codeAt(long address) {
        KernelCode code = host.kernel().code();
        return functionContaining(address).map(code::wholeOf).map(code::codeOf);
    }

    @Override
    public List<FarBranch> branchesTo(Symbol function) {
        return host.kernel().code().branchesTo(function);
    }

    @Override
    public List<String> causesOfSilence(long address, Optional<String> name, Set<Long> probed, boolean realVmlinux) {
        return functionContaining(address)
                .filter(function -> function.address() == address && !hasDwarf(function, realVmlinux))
                .map(function -> Inlining.signsOf(
                        function,
                        !branchesTo(function).isEmpty(),
                        host.kernel().kallsyms().symbols().stream()
                                .filter(other -> other.module().equals(function.module())),
                        host.kernel().remedyForDwarf()))
                .orElse(List.of());
    }

    private boolean hasDwarf(Symbol function, boolean realVmlinux) {
        return function.module().isEmpty()
                ? realVmlinux
                : modules.known().stream().anyMatch(module -> module.name().equals(function.module()));
    }

    @Override
    public boolean hasOwnDwarf() {
        return !modules.named().isEmpty();
    }

    @Override
    public Places places(boolean realVmlinux) {
        return new Places(realVmlinux ? List.of(GENERATED_WINDOW, linkedWindow()) : List.of(GENERATED_WINDOW));
    }

    // Without KASLR the area may be linked at 0, and the first page must stay what a null pointer reaches.
    private Places.PerCpuWindow linkedWindow() {
        PerCpuArea area = host.kernel().perCpu();
        long start = area.linkedStart();
        return new Places.PerCpuWindow(start, start == 0 ? PAGE_SIZE : start, start + area.size());
    }

    /** Outside a frame, a per-CPU variable is CPU 0's copy, and a made-up function is made of no-ops. */
    private byte[] read(long address, int length) {
        return ReservedAddresses.madeUpCode(address, length).orElseGet(() -> readReal(address, length));
    }

    private byte[] readReal(long address, int length) {
        OptionalLong copy = otherCpus.translate(address, length);
        if (copy.isPresent()) {
            return host.memory().read(copy.getAsLong(), length);
        }
        // Only an address that is not the kernel's is worth the cost of looking the linked window up.
        for (Places.PerCpuWindow window :
                places(address >= PAGE_SIZE && address < 1L << Integer.SIZE).windows()) {
            if (window.contains(address)) {
                return host.memory().read(host.kernel().perCpu().base(0) + address - window.origin(), length);
            }
        }
        return host.memory().read(address, length);
    }

    private static Marker markerOf(Event event) {
        return new Marker(event.id(), event.address(), argumentsOf(event));
    }

    private static Marker markerOf(CallSite site) {
        return new Marker(site.id(), site.address(), argumentsOf(site.event()));
    }

    private static String argumentsOf(Event event) {
        return event.arguments().stream().map(Argument::declaration).collect(joining(", "));
    }
}
