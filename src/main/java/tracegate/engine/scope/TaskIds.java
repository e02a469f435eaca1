package tracegate.engine.scope;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.engine.host.Host;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Callee.Helper;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Relation;
import tracegate.platform.support.Failure;
import tracegate.target.btf.Btf;
import tracegate.target.kernel.StandIns;

/** Emits code for process and thread ids as this process sees them. A task outside its PID namespace has id 0. */
public final class TaskIds {
    /** PROC_PID_INIT_INO, the fixed inode number of the first PID namespace. */
    private static final String FIRST_NAMESPACE = "pid:[4026531836]";

    private record Namespace(int level, long address) {}

    private final Host host;
    private final @Nullable Namespace namespace;

    public TaskIds(Host host) {
        this.host = host;
        this.namespace = inFirstNamespace() ? null : ownNamespace();
    }

    public static boolean inFirstNamespace() {
        try {
            return Files.readSymbolicLink(Path.of("/proc/self/ns/pid"))
                    .toString()
                    .equals(FIRST_NAMESPACE);
        } catch (IOException _) {
            return true; // A kernel without PID namespaces has no such link.
        }
    }

    /** The process id in the high half and the thread id in the low half. */
    public Virtual current(Code code) {
        if (namespace == null) {
            return code.call(Helper.GET_CURRENT_PID_TGID);
        }
        Virtual task = code.call(Helper.GET_CURRENT_TASK);
        Virtual ids = processOf(code, task);
        code.alu(AluOp.LSH, ids, Integer.SIZE).alu(AluOp.OR, ids, threadOf(code, task));
        return ids;
    }

    Virtual processOf(Code code, Virtual task) {
        return namespace == null
                ? code.readKernel(task, host.offsetOf("task_struct", "tgid"), 4)
                : threadOf(code, code.readKernel(task, host.offsetOf("task_struct", "group_leader"), 8));
    }

    Virtual threadOf(Code code, Virtual task) {
        Namespace own = namespace;
        if (own == null) {
            return code.readKernel(task, host.offsetOf("task_struct", "pid"), 4);
        }
        Virtual id = code.copy(Operand.of(0));
        Label known = new Label();
        Virtual pid = code.readKernel(task, host.offsetOf("task_struct", "thread_pid"), 8);
        code.jumpIf(Relation.LT, code.readKernel(pid, host.offsetOf("pid", "level"), 4), own.level(), known);
        int number = numberAt(own.level());
        code.jumpIf(Relation.NE, code.readKernel(pid, number + host.offsetOf("upid", "ns"), 8), own.address(), known);
        code.move(id, code.readKernel(pid, number + host.offsetOf("upid", "nr"), 4))
                .bind(known);
        return id;
    }

    private Namespace ownNamespace() {
        long pid = live(live(StandIns.CURRENT, 8) + host.offsetOf("task_struct", "thread_pid"), 8);
        int level = (int) live(pid + host.offsetOf("pid", "level"), 4);
        return new Namespace(level, live(pid + numberAt(level) + host.offsetOf("upid", "ns"), 8));
    }

    private int numberAt(int level) {
        Btf btf = host.kernel().btf();
        return host.offsetOf("pid", "numbers")
                + level * btf.sizeOf(btf.struct("upid").orElseThrow());
    }

    private long live(long address, int size) {
        return host.memory()
                .readValue(address, size)
                .orElseThrow(() -> new Failure(
                        "cannot find this process's PID namespace in the kernel", "run in the host's PID namespace"));
    }
}
