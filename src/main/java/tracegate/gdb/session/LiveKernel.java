package tracegate.gdb.session;

import static java.util.stream.Collectors.joining;
import static tracegate.arch.known.Architectures.HOST;

import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.stream.Stream;
import tracegate.compiler.backend.Places;
import tracegate.engine.host.Host;
import tracegate.engine.run.LiveTarget;
import tracegate.gdb.symfile.InventedAddresses;
import tracegate.plan.probe.Point;
import tracegate.platform.linux.Pages;
import tracegate.platform.support.Memory;
import tracegate.target.kernel.Argument;
import tracegate.target.kernel.CallSite;
import tracegate.target.kernel.Event;
import tracegate.target.kernel.EventText;
import tracegate.target.kernel.Kernel;
import tracegate.target.kernel.ModuleFile;
import tracegate.target.space.KernelSpace;

/** The running kernel as GDB sees it, with events as markers and with memory at the addresses that are made up for GDB. */
final class LiveKernel implements AddressSpace {
    private final Host host;
    private final KernelSpace space;
    private final List<ModuleFile> announced;
    private final OtherCpus otherCpus;

    /** GDB is told to load the {@code announced} files as libraries. */
    LiveKernel(LiveTarget target, List<ModuleFile> announced) {
        this.host = target.host();
        this.space = target.kernel();
        this.announced = announced;
        this.otherCpus = new OtherCpus(host, () -> Places.of(host.kernel(), true));
    }

    @Override
    public Memory memory() {
        return (address, length) ->
                InventedAddresses.madeUpCode(HOST, address, length).orElseGet(() -> read(address, length));
    }

    /** Outside a frame, a per-CPU variable is CPU 0's copy. */
    private byte[] read(long address, int length) {
        OptionalLong copy = otherCpus.translate(address, length);
        if (copy.isPresent()) {
            return host.memory().read(copy.getAsLong(), length);
        }
        // Only an address that is not the kernel's is worth the cost of looking the linked window up.
        long real = Places.of(host.kernel(), address >= Pages.SIZE && address < 1L << Integer.SIZE)
                .windowAt(address)
                .map(window -> host.kernel().perCpu().base(0) + address - window.origin())
                .orElse(address);
        return host.memory().read(real, length);
    }

    @Override
    public long textAddress() {
        return space.textAddress();
    }

    @Override
    public List<Library> libraries() {
        return announced.stream()
                .map(module -> new Library(module.path().toString(), true, module.sectionAddresses()))
                .toList();
    }

    @Override
    public List<Marker> markers() {
        host.refresh();
        Kernel kernel = host.kernel();
        return Stream.concat(
                        kernel.events().stream().map(LiveKernel::markerOf),
                        kernel.callSites().stream().map(LiveKernel::markerOf))
                .sorted(Comparator.comparing(Marker::id))
                .toList();
    }

    @Override
    public Optional<Marker> markerAt(long address) {
        return host.kernel()
                .eventAt(address)
                .map(LiveKernel::markerOf)
                .or(() -> host.kernel().siteAt(address).map(LiveKernel::markerOf));
    }

    @Override
    public boolean isLinkedPerCpu(long address) {
        return Places.linkedWindowOf(host.kernel()).contains(address);
    }

    @Override
    public Point pointAt(long address) {
        return Point.at(space, address);
    }

    @Override
    public EventText eventText() {
        return space.eventText();
    }

    @Override
    public String describe(long address) {
        return space.describe(address);
    }

    @Override
    public boolean lacksFrameRecordAt(long address) {
        return space.lacksFrameRecordAt(address);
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
