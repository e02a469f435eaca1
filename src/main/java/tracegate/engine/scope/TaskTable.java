package tracegate.engine.scope;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import java.util.List;
import org.jspecify.annotations.Nullable;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.engine.host.Host;
import tracegate.engine.host.OwnProgram;
import tracegate.engine.standby.Team;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.BpfMap;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.ProgramKind;
import tracegate.platform.bpf.Relation;

/** One byte of flags for every possible process id, which programs test at a hit. */
final class TaskTable implements AutoCloseable {
    static final int TRACED = 1;
    static final int PASSED_ON = 2;

    /** The process is Tracegate or its GDB. */
    static final int OWN = 4;

    /** The C library is still preparing it to run the command, and it is traced from its execve on. */
    static final int STARTING = 8;
    /** The children of the process are {@link #STARTING}. */
    static final int LAUNCHER = 16;

    private static final String MAP = "tasks";

    /** PID_MAX_LIMIT. */
    private static final int SIZE = 1 << 22;

    private final BpfMap map = BpfMap.sharedMemory(MAP, SIZE);
    private @Nullable Link forks;

    BpfMap map() {
        return map;
    }

    boolean isTraced(int pid) {
        return (map.memory().get(JAVA_BYTE, pid) & TRACED) != 0;
    }

    void set(int pid, int flags) {
        map.memory().set(JAVA_BYTE, pid, (byte) flags);
    }

    /** Emits code for the flags of the process whose id is in the high half of {@code ids}. */
    static Virtual flagsOf(Code code, Virtual ids) {
        Virtual process = code.copy(ids);
        code.alu(AluOp.RSH, process, Integer.SIZE);
        return code.load(1, entry(code, process), 0);
    }

    /** Emits code for 1 if the process is traced or about to be, and 0 if not. */
    static Virtual isTraced(Code code, Virtual process) {
        Virtual flags = code.load(1, entry(code, process), 0);
        Label known = new Label();
        code.alu(AluOp.AND, flags, TRACED | STARTING).jumpIf(Relation.EQ, flags, 0, known);
        code.move(flags, Operand.of(1)).bind(known);
        return flags;
    }

    /**
     * From now on, gives each new process its flags before it first runs. That makes descendants part of the scope even
     * when they lose their parent, and takes a reused id out of it.
     */
    void followForks(TaskIds ids, Host host) {
        Code code = new Code();
        Virtual child = code.load(8, code.context(), Long.BYTES);
        Virtual flags = flagsOf(code, ids.current(code));
        code.alu(AluOp.AND, flags, PASSED_ON | LAUNCHER);
        Virtual inherited = code.copy(Operand.of(0));
        Label decided = new Label();
        code.jumpIf(Relation.EQ, flags, 0, decided).move(inherited, Operand.of(TRACED | PASSED_ON));
        code.jumpIf(Relation.EQ, flags, PASSED_ON, decided).move(inherited, Operand.of(STARTING | PASSED_ON));
        code.bind(decided)
                .store(1, entry(code, ids.threadOf(code, child)), 0, inherited)
                .exit(0);
        forks = new OwnProgram("forks", ProgramKind.RAW_TRACEPOINT, code.assemble(), List.of(map))
                .attach(host, Team.Staffing.FIXED, false, program -> program.attachToEvent("sched_process_fork"));
    }

    /** The new tasks that got no flags, because the kernel skips a program that is already running on that CPU. */
    long missedForks() {
        return forks == null ? 0 : forks.missedHits();
    }

    private static Virtual entry(Code code, Virtual pid) {
        Virtual entry = code.mapAddress(MAP, 0);
        code.alu(AluOp.AND, pid, SIZE - 1).alu(AluOp.ADD, entry, pid);
        return entry;
    }

    @Override
    public void close() {
        if (forks != null) {
            forks.close();
            forks = null;
        }
        map.close();
    }
}
