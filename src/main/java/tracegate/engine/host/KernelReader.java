package tracegate.engine.host;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.util.Objects.requireNonNull;

import java.io.ByteArrayOutputStream;
import java.util.List;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Virtual;
import tracegate.platform.bpf.BpfMap;
import tracegate.platform.bpf.Callee.Helper;
import tracegate.platform.bpf.Instructions;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Program;
import tracegate.platform.bpf.ProgramKind;
import tracegate.platform.bpf.Rejection;
import tracegate.platform.bpf.Relation;
import tracegate.platform.linux.Pages;
import tracegate.platform.support.Memory;
import tracegate.target.kernel.StandIns;

/** Live kernel memory, read by running a small program on request. {@code current} is the thread that asks. */
public final class KernelReader implements Memory, AutoCloseable {
    private static final String MAP = "peek";

    /** Lockdown is the only reason for a kernel with BPF tracing to withhold the helper. */
    private static final Pattern HELPER_WITHHELD =
            Pattern.compile("(unknown func|cannot use helper) bpf_probe_read_kernel");

    private static final int WINDOW = 16 * Pages.SIZE;

    private @Nullable BpfMap buffer;
    private @Nullable Program program;

    @Override
    public synchronized byte[] read(long address, int length) {
        ByteArrayOutputStream result = new ByteArrayOutputStream();
        int step = WINDOW;
        while (result.size() < length) {
            long from = address + result.size();
            int wanted = Math.min(length - result.size(), step - Math.floorMod(from, Pages.SIZE));
            if (copy(from, wanted, result)) {
                continue;
            }
            if (step == Pages.SIZE) {
                break;
            }
            // The helper reads all or nothing, so the end of what is readable is found a page at a time.
            step = Pages.SIZE;
        }
        return result.toByteArray();
    }

    private boolean copy(long address, int length, ByteArrayOutputStream to) {
        long withinCurrent = address - StandIns.CURRENT;
        boolean isCurrent = withinCurrent >= 0 && withinCurrent <= Long.BYTES - length;
        if (program().run(address, length) != 0 && !isCurrent) {
            return false;
        }
        to.writeBytes(requireNonNull(buffer)
                .memory()
                .asSlice(isCurrent ? WINDOW + withinCurrent : 0, length)
                .toArray(JAVA_BYTE));
        return true;
    }

    private Program program() {
        if (buffer == null) {
            buffer = BpfMap.sharedMemory(MAP, WINDOW + Long.BYTES);
        }
        if (program == null) {
            try {
                program = Program.load(MAP, ProgramKind.RAW_TRACEPOINT, code(), List.of(buffer));
            } catch (Rejection e) {
                throw HELPER_WITHHELD.matcher(e.log()).find() ? Prerequisites.lockedDown() : e;
            }
        }
        return program;
    }

    private static Instructions code() {
        Code code = new Code();
        Label failed = new Label();
        Virtual address = code.load(8, code.context(), 0);
        Virtual length = code.load(8, code.context(), 8);
        Virtual task = code.call(Helper.GET_CURRENT_TASK);
        code.store(8, code.mapAddress(MAP, WINDOW), 0, task).jumpIf(Relation.GT, length, WINDOW, failed);
        code.jumpIf(
                Relation.NE, code.call(Helper.PROBE_READ_KERNEL, code.mapAddress(MAP, 0), length, address), 0, failed);
        return code.exit(0).bind(failed).exit(1).assemble();
    }

    @Override
    public synchronized void close() {
        if (program != null) {
            program.close();
        }
        if (buffer != null) {
            buffer.close();
        }
    }
}
