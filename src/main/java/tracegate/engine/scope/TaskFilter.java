package tracegate.engine.scope;

import static tracegate.arch.known.Architectures.HOST;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tracegate.compiler.backend.Tasks;
import tracegate.compiler.ir.Op;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.engine.hook.Hook;
import tracegate.engine.host.Host;
import tracegate.engine.host.PreemptCount;
import tracegate.plan.request.Scope;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.BpfMap;
import tracegate.platform.bpf.Callee;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.ProgramKind;
import tracegate.platform.bpf.Relation;
import tracegate.platform.linux.ChildProcess;
import tracegate.platform.linux.ProcessStatus;
import tracegate.platform.linux.SystemCall;
import tracegate.platform.linux.ThreadState;
import tracegate.platform.support.Failure;
import tracegate.result.layout.RingLayout;

/** A {@link Scope} as a test inside the kernel. It outlives runs, so that it sees every process that is started. */
public final class TaskFilter implements AutoCloseable {
    private final Host host;
    private final Scope scope;
    private final TaskIds ids;
    private final TaskTable table;
    private final int self = ProcessStatus.self().process();
    /** The process of each id that the scope names, which may be a thread's. */
    private final Map<Integer, Integer> processes = new HashMap<>();

    private volatile @Nullable CgroupFilter cgroups;
    private boolean hadChildren;

    private TaskFilter(Host host, Scope scope) {
        this.host = host;
        this.scope = scope;
        this.ids = new TaskIds(host);
        this.table = new TaskTable();
    }

    /** Makes the scope's maps and, if the scope needs it, attaches the program that follows forks. */
    public static TaskFilter install(Host host, Scope scope) {
        TaskFilter filter = new TaskFilter(host, scope);
        try {
            filter.fill();
            return filter;
        } catch (Failure e) {
            filter.close();
            throw e;
        }
    }

    private void fill() {
        table.set(self, TaskTable.OWN);
        switch (scope) {
            case Scope.Everything _ -> {}
            case Scope.Cgroup _, Scope.Named _ -> cgroups();
            case Scope.Families(List<Integer> pids) -> {
                table.followForks(ids, host);
                pids.forEach(pid -> adoptFamily(processOf(pid)));
            }
            case Scope.Children _ -> table.followForks(ids, host);
            case Scope.Processes(List<Integer> pids) -> {
                table.followForks(ids, host);
                pids.forEach(pid -> table.set(processOf(pid), TaskTable.TRACED));
                hadChildren = leavesChildrenOut();
            }
        }
    }

    /** A process is marked before its children are listed, so that none that it starts meanwhile is missed. */
    private void adoptFamily(int pid) {
        if (pid != self) {
            table.set(pid, TaskTable.TRACED | TaskTable.PASSED_ON);
            ProcessStatus.of(pid).ifPresent(process -> process.children().forEach(this::adoptFamily));
        }
    }

    /** Whether the scope is of named processes, and none of them or of their traced descendants is left. */
    public boolean isDeserted() {
        return switch (scope) {
            case Scope.Processes(List<Integer> pids) -> areGone(pids);
            case Scope.Families(List<Integer> pids) ->
                areGone(pids) && running().isEmpty();
            case Scope.Everything _, Scope.Cgroup _, Scope.Named _, Scope.Children _ -> false;
        };
    }

    /** Whether the scope is of processes without their children, and one of them is known to start children. */
    public boolean leavesChildrenOut() {
        return scope instanceof Scope.Processes
                && (hadChildren || processes.values().stream().anyMatch(ProcessStatus::hasHadChildren));
    }

    private boolean areGone(List<Integer> pids) {
        return pids.stream().noneMatch(pid -> ProcessStatus.isAlive(processes.getOrDefault(pid, pid)));
    }

    /** Made when the scope or a program first needs it. */
    public synchronized CgroupFilter cgroups() {
        if (cgroups == null) {
            cgroups = new CgroupFilter(host, scope);
        }
        return cgroups;
    }

    public Optional<CgroupFilter> cgroupsIfUsed() {
        return Optional.ofNullable(cgroups);
    }

    /** Leaves a debugger's own hits out. */
    public void addOwn(int pid) {
        if (excludesOwn()) {
            table.set(pid, TaskTable.OWN);
        }
    }

    /** For a debugger that has gone, whose id may be reused. */
    public void removeOwn(int pid) {
        if (excludesOwn() && pid != self) {
            table.set(pid, 0);
        }
    }

    /** In the {@link Scope.Children} scope, traces what this process has started and will start. */
    public void traceChildrenOf(int pid) {
        if (scope instanceof Scope.Children) {
            table.set(pid, TaskTable.PASSED_ON);
            adoptChildren(pid);
        }
    }

    /** Traces the command that {@code spawn} starts with vfork, from its execve on, and whatever that starts. */
    public ChildProcess launch(Supplier<ChildProcess> spawn) {
        table.set(self, TaskTable.LAUNCHER);
        try {
            ChildProcess child = spawn.get();
            table.set(child.pid(), TaskTable.TRACED | TaskTable.PASSED_ON);
            return child;
        } finally {
            table.set(self, TaskTable.OWN);
        }
    }

    /** The processes of the scope that are running now. */
    public List<ProcessStatus> running() {
        return ThreadState.everyProcess().stream()
                .filter(pid -> table.isTraced(pid) && ProcessStatus.isAlive(pid))
                .flatMap(pid -> ProcessStatus.of(pid).stream())
                .toList();
    }

    /** How many new tasks may be on the wrong side of the scope. With --pid, that takes an id that was used again. */
    public long missedForks() {
        return scope instanceof Scope.Children || scope instanceof Scope.Families ? table.missedForks() : 0;
    }

    /** Whether programs need {@link RingLayout#KERNEL_AREA} to tell interrupts from the tracer's own work. */
    public boolean excludesOwn() {
        return scope instanceof Scope.Everything || scope.isOfCgroups();
    }

    public List<BpfMap> maps() {
        return Stream.concat(Stream.of(table.map()), cgroupsIfUsed().map(CgroupFilter::map).stream())
                .toList();
    }

    /** The test for one hook. A context switch is kept even when it is away from the tracer. */
    public Tasks tasks(Hook hook, boolean isScoped) {
        return new Tasks() {
            @Override
            public Virtual currentIds(Code code) {
                return ids.current(code);
            }

            @Override
            public void admit(Code code, Virtual current, Supplier<Virtual> ring, Label outside, Label own) {
                if (isScoped) {
                    restrict(code, () -> current, outside);
                }
                if (excludesOwn() && !hook.isContextSwitch()) {
                    leaveOutOwn(code, current, ring, own, hook.kind());
                }
            }

            @Override
            public Virtual includes(Code code, Virtual task) {
                if (scope.isOfCgroups()) {
                    return cgroups().includes(code, task);
                }
                if (scope instanceof Scope.Everything) {
                    return code.copy(Operand.of(1));
                }
                return TaskTable.isTraced(code, ids.processOf(code, task));
            }

            @Override
            public Virtual processOf(Code code, Virtual task) {
                return ids.processOf(code, task);
            }

            @Override
            public Virtual passes(Code code, Op.TestOwner test) {
                return cgroups().passes(code, test);
            }

            @Override
            public boolean isRestricted() {
                return isScoped && !(scope instanceof Scope.Everything);
            }
        };
    }

    public Virtual currentIds(Code code) {
        return ids.current(code);
    }

    /** Emits the test of the scope alone, which lets the tracer's own threads through. */
    public void restrict(Code code, Label outside) {
        restrict(code, () -> ids.current(code), outside);
    }

    private void restrict(Code code, Supplier<Virtual> current, Label outside) {
        if (scope.isOfCgroups()) {
            cgroups().restrict(code, outside);
        } else if (scope instanceof Scope.Children) {
            Virtual flags = TaskTable.flagsOf(code, current.get());
            Label admitted = new Label();
            code.alu(AluOp.AND, flags, TaskTable.TRACED | TaskTable.STARTING);
            code.jumpIf(Relation.NE, flags, TaskTable.TRACED, code.cold(() -> {
                        code.jumpIf(Relation.EQ, flags, 0, outside);
                        admitFromExecve(code, admitted, outside);
                    }))
                    .bind(admitted);
        } else if (!excludesOwn()) {
            Virtual flags = TaskTable.flagsOf(code, current.get());
            code.alu(AluOp.AND, flags, TaskTable.TRACED).jumpIf(Relation.EQ, flags, 0, outside);
        }
    }

    /** A child of vfork has {@code vfork_done} until it has a program of its own. */
    private void admitFromExecve(Code code, Label admitted, Label outside) {
        Virtual task = code.call(Callee.Helper.GET_CURRENT_TASK_BTF);
        code.jumpIf(Relation.EQ, code.load(8, task, host.offsetOf("task_struct", "vfork_done")), 0, admitted);
        Virtual call = code.load(
                Integer.BYTES,
                code.call(Callee.Helper.TASK_PT_REGS, task),
                host.offsetOf("pt_regs", HOST.kernel().systemCallMember()));
        code.jumpIf(Relation.EQ, call, SystemCall.EXECVE.number(), admitted).jump(outside);
    }

    private void leaveOutOwn(Code code, Virtual current, Supplier<Virtual> ring, Label own, ProgramKind kind) {
        Label admitted = new Label();
        Label onOwnThread = code.cold(() -> {
            Virtual area = code.load(8, ring.get(), RingLayout.KERNEL_AREA);
            code.jumpIf(Relation.NE, PreemptCount.of(host.kernel()).contextBits(code, area, kind), 0, admitted)
                    .jump(own);
        });
        code.jumpIf(Relation.NE, TaskTable.flagsOf(code, current), 0, onOwnThread)
                .bind(admitted);
    }

    private void adoptChildren(int parent) {
        for (int child : ProcessStatus.of(parent).map(ProcessStatus::children).orElse(List.of())) {
            if (!leadsToSelf(child)) {
                table.set(child, TaskTable.TRACED | TaskTable.PASSED_ON);
                adoptChildren(child);
            }
        }
    }

    /** Whether the process is this one, or a shell or sudo through which GDB started this one. */
    private boolean leadsToSelf(int pid) {
        return ProcessStatus.self().lineage().anyMatch(process -> process.process() == pid);
    }

    private int processOf(int pid) {
        return processes.computeIfAbsent(
                pid,
                _ -> ProcessStatus.of(pid)
                        .orElseThrow(() -> new Failure(
                                "--pid " + pid + ": there is no such process", "give the id of a running process"))
                        .process());
    }

    @Override
    public void close() {
        table.close();
        cgroupsIfUsed().ifPresent(CgroupFilter::close);
    }
}
