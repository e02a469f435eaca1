package tracegate.engine.hook.user;

import static java.util.stream.Collectors.toMap;
import static tracegate.arch.known.Architectures.HOST;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import tracegate.arch.Register;
import tracegate.compiler.backend.RegisterSource;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.Program;
import tracegate.platform.bpf.ProgramKind;
import tracegate.platform.linux.Errno;
import tracegate.platform.linux.HardwareBreakpoints;
import tracegate.platform.linux.PerfEvent;
import tracegate.platform.linux.SystemCallFailure;
import tracegate.platform.support.Failure;
import tracegate.target.process.ProcessImage;

/** Attaches programs to traps. */
record Traps(ProcessCode code, Uprobes uprobes) {

    ProgramKind kindOf(Trap trap) {
        return trap instanceof Trap.Uprobe ? uprobes.kind() : ProgramKind.PERF_SAMPLE;
    }

    List<Link> attach(Program program, Trap trap) {
        return attach(program, List.of(trap), trap.address(), 0);
    }

    /** The traps are of one kind. */
    List<Link> attach(Program program, List<Trap> all, long shownAddress, int popped) {
        if (all.stream().anyMatch(Trap.Uprobe.class::isInstance)) {
            return attachUprobes(
                    program,
                    all.stream().map(Trap::address).distinct().collect(toMap(address -> address, _ -> popped)),
                    shownAddress);
        }
        return Link.atEach(all, trap -> inEveryThread(program, (Trap.Breakpoint) trap));
    }

    List<Link> attachUprobes(Program program, Map<Long, Integer> poppedByAddress, long shownAddress) {
        if (poppedByAddress.isEmpty()) {
            return List.of();
        }
        UserHooks.requireSupport();
        return uprobes.attach(
                program,
                poppedByAddress.entrySet().stream()
                        .collect(toMap(
                                Map.Entry::getKey, place -> cookieOf(place.getKey(), shownAddress, place.getValue()))));
    }

    /**
     * The high half of a uprobe's cookie says how far it is from the tracepoint's address, and the low half how much of the
     * call's stack has been popped there. Both have a sign.
     */
    static long cookieOf(long address, long shownAddress, int popped) {
        return (address - shownAddress) << Integer.SIZE | Integer.toUnsignedLong(popped);
    }

    /**
     * Where each process loads the code at another address, the program counter is the tracepoint's address in the running
     * process. A trap at a neighbouring instruction finds that address through its cookie.
     */
    Map<Register, RegisterSource> withCounter(Map<Register, RegisterSource> registers, boolean isInPlace) {
        Map<Register, RegisterSource> all = new HashMap<>(registers);
        if (code.image().isMovable()) {
            int offset = HOST.registers().programCounter().ptRegsOffset();
            all.put(
                    HOST.registers().programCounter(),
                    isInPlace
                            ? new RegisterSource.InContext(offset, Long.BYTES)
                            : new RegisterSource.Displaced(offset));
        }
        return all;
    }

    /** Throws for a trap that would never fire. */
    void requireWorking(Trap trap) {
        if (trap instanceof Trap.Breakpoint breakpoint) {
            if (code.live().isEmpty()) {
                throw refusal(breakpoint, "a hardware breakpoint can take its place only with --user --pid");
            }
            if (!HardwareBreakpoints.fire()) {
                throw refusal(breakpoint, "hardware breakpoints do not fire on this machine");
            }
        }
    }

    String describe(Trap trap) {
        return trap instanceof Trap.Uprobe
                ? "uprobe " + placeOf(trap.address())
                : "hardware breakpoint at " + code.describe(trap.address());
    }

    String placeOf(long address) {
        ProcessImage.FilePosition position = code.image().positionOf(address).orElseThrow();
        return position.file() + "+0x" + Long.toHexString(position.offset());
    }

    private List<Link> inEveryThread(Program program, Trap.Breakpoint breakpoint) {
        requireWorking(breakpoint);
        try {
            return new EveryThread(code.live().orElseThrow().pid())
                    .attach(program, thread -> PerfEvent.threadBreakpoint(breakpoint.address(), thread));
        } catch (Failure e) {
            boolean isFull =
                    e instanceof SystemCallFailure refused && refused.errno().equals(Errno.ENOSPC);
            throw refusal(breakpoint, isFull ? "all hardware breakpoints are in use" : e.problem());
        }
    }

    private static Failure refusal(Trap.Breakpoint breakpoint, String problem) {
        return new Failure(
                breakpoint.reason() + ", and " + problem,
                "trace another line or instruction, or use no memory and no register that this one changes");
    }
}
