package tracegate.engine.host;

import static tracegate.arch.known.Architectures.HOST;

import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.concurrent.CopyOnWriteArrayList;
import tracegate.compiler.backend.DirectReads;
import tracegate.engine.standby.Roster;
import tracegate.platform.bpf.Callee;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.Program;
import tracegate.platform.linux.KernelFiles;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Lazy;
import tracegate.platform.support.Memory;
import tracegate.target.btf.Btf;
import tracegate.target.btf.BtfType;
import tracegate.target.debuginfo.DebugServers;
import tracegate.target.elf.Symbol;
import tracegate.target.kernel.DebugFileSearch;
import tracegate.target.kernel.Kernel;
import tracegate.target.kernel.LinkStores;
import tracegate.target.kernel.MemoryOffsets;

/** The running kernel: its memory, its symbols, and what it lets programs do. */
public final class Host implements AutoCloseable {
    private final KernelReader memory = new KernelReader();
    private Kernel kernel = Kernel.running(memory);
    private final Roster roster = new Roster();
    private final Preemptibility preemption = new Preemptibility(Kernel::runningBtf);

    private final Upkeep upkeep = new Upkeep();
    private final List<Program> onRequest = new CopyOnWriteArrayList<>();
    private final DebugFileSearch files = DebugFileSearch.running(DebugServers.NONE);

    private final Lazy<MemoryOffsets> memoryOffsets = new Lazy<>(() -> MemoryOffsets.of(kernel().btf()));
    private final Lazy<Optional<LinkStores>> linkStores = new Lazy<>(() -> LinkStores.of(kernel()));

    public Host() {
        try {
            requireKnownKernel();
        } catch (Failure e) {
            close();
            throw e;
        }
    }

    /** Fails if a probe could hang the kernel, or would read a register from another's place. */
    private void requireKnownKernel() {
        int oldest = HOST.kernel().oldestVersion();
        if (oldest > 0 && kernel.version() < oldest) {
            throw new Failure(
                    "on %s, Tracegate needs Linux %d.%d, since a probe can hang an older one"
                            .formatted(HOST.title(), oldest >> 16, oldest >> 8 & 0xff),
                    "boot a newer kernel");
        }
        HOST.kernel().savedMembers().forEach((member, register) -> {
            if (offsetOf("pt_regs", member) != register.ptRegsOffset()) {
                throw new Failure(
                        "this kernel has moved " + member + " in its struct pt_regs",
                        "use a later release of Tracegate");
            }
        });
    }

    public MemoryOffsets memoryOffsets() {
        return memoryOffsets.get();
    }

    public Optional<LinkStores> linkStores() {
        return linkStores.get();
    }

    /** Holds a program that no hook runs, for {@link #runOnRequest}. */
    public Link keepOnRequest(Program program) {
        onRequest.add(program);
        return () -> onRequest.remove(program);
    }

    /** Runs the first such program in this thread. The others are its standbys. */
    public void runOnRequest() {
        onRequest.getFirst().run(0);
    }

    public Upkeep upkeep() {
        return upkeep;
    }

    /** Whether modprobe could take the module out and bring it back. An fentry hook would prevent that, and a kprobe does not. */
    public boolean mayBeReloaded(String module) {
        return !module.isEmpty()
                && KernelFiles.readIfPresent(Path.of("/sys/module", module, "refcnt"))
                        .filter("0"::equals)
                        .isPresent()
                && files.installedModule(module).isPresent();
    }

    public Roster roster() {
        return roster;
    }

    public Preemptibility preemption() {
        return preemption;
    }

    public Memory memory() {
        return memory;
    }

    public synchronized Kernel kernel() {
        return kernel;
    }

    /** Forgets what was known of the kernel if modules have come or gone, so that no probe lands on stale knowledge. */
    public synchronized void refresh() {
        if (kernel.isStale()) {
            kernel = Kernel.running(memory);
        }
    }

    /** The best way of reading memory for a program that attaches in this module, or in the kernel for "". */
    public DirectReads directReads(String module) {
        Btf btf = kernel().btf();
        OptionalInt cast = btf.function("bpf_rdonly_cast");
        if (cast.isPresent()) {
            return new DirectReads.ByCast(
                    new Callee.Kfunc("bpf_rdonly_cast", cast.getAsInt()),
                    btf.struct("pt_regs").orElseThrow());
        }
        // Trusted pointers came in the same release as the cast, so here every typed load is guarded against faults.
        return new DirectReads.ByType(kernel().moduleBtf(module).orElse(btf));
    }

    /**
     * Whether fentry would attach to this function. Until a program held its module (6.4), the kernel looked the name up
     * among all symbols.
     */
    public boolean findsByBtf(Symbol function) {
        return function.module().isEmpty()
                || kernel().btf().memberOffset("bpf_prog_aux", "mod").isPresent()
                || kernel().kallsyms().symbols().stream()
                        .noneMatch(other -> other.name().equals(function.name()) && !other.equals(function));
    }

    /** Whether the kernel counts the hits at which it skips a kprobe or perf program. That came with this field (6.7). */
    public boolean countsPerfSkips() {
        Btf btf = kernel().btf();
        return btf.struct("bpf_link_info").stream().anyMatch(id -> hasMember(btf, id, "missed"));
    }

    private static boolean hasMember(Btf btf, int type, String name) {
        return btf.type(type) instanceof BtfType.Composite struct
                && struct.members().stream()
                        .anyMatch(member -> member.name().equals(name) || hasMember(btf, member.type(), name));
    }

    /** A part of {@code task_struct} that is always allocated, up to the thread pointer. Its end has a size set at boot. */
    public int taskSize() {
        return offsetOf("task_struct", HOST.kernel().spaceMembers().threadPointer()) + Long.BYTES;
    }

    public int offsetOf(String struct, String member) {
        return kernel().btf()
                .memberOffset(struct, member)
                .orElseThrow(() -> new Failure(
                        "this kernel's struct " + struct + " has no member " + member, "use Linux 6.1 or later"));
    }

    @Override
    public void close() {
        upkeep.close();
        memory.close();
        roster.close();
    }
}
