package tracegate.probe.hook.user;

import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Stream;
import tracegate.bpf.Link;
import tracegate.bpf.Program;
import tracegate.linux.Descriptor;
import tracegate.linux.Errno;
import tracegate.linux.HardwareBreakpoints;
import tracegate.linux.PerfEvent;
import tracegate.linux.ProcessStatus;
import tracegate.linux.SystemCallFailure;
import tracegate.process.ProcessImage;
import tracegate.support.Failure;
import tracegate.x86.Instruction;

/** Attaches programs to traps in one process, and makes sure that each is really there. */
final class Traps {
    private static final int ATTEMPTS = 20;

    private final ProcessCode code;
    private final Map<Path, Path> realFiles;

    Traps(ProcessCode code, Map<Path, Path> realFiles) {
        this.code = code;
        this.realFiles = realFiles;
    }

    List<Link> attach(Program program, Trap trap, long cookie) {
        return switch (trap) {
            case Trap.Uprobe _ -> List.of(program.attachTo(uprobe(trap.address(), false), cookie));
            case Trap.Breakpoint breakpoint -> inEveryThread(program, breakpoint);
        };
    }

    /** Throws for one that would never fire. */
    static void requireWorking(Trap trap) {
        if (trap instanceof Trap.Breakpoint breakpoint && !HardwareBreakpoints.fire()) {
            throw refusal(breakpoint, "hardware breakpoints do not fire on this machine");
        }
    }

    String describe(Trap trap) {
        return trap instanceof Trap.Uprobe
                ? "uprobe " + placeOf(trap.address())
                : "hardware breakpoint at " + code.image().describe(trap.address());
    }

    String placeOf(long address) {
        ProcessImage.FilePosition position = code.image().positionOf(address).orElseThrow();
        return position.file() + "+0x" + Long.toHexString(position.offset());
    }

    /** The kernel accepts a uprobe on any file, also one that the process does not have or has mapped for writing. */
    Descriptor uprobe(long address, boolean onReturn) {
        UserHooks.requireSupport();
        ProcessImage.FilePosition position = code.image().positionOf(address).orElseThrow();
        Path known = realFiles.get(position.file());
        Iterator<Path> files = Stream.concat(
                        Stream.of(known != null ? known : position.file()),
                        Stream.of(position.name()).flatMap(name -> OverlayLayers.beneath(name, code.pid()).stream()))
                .iterator();
        while (files.hasNext()) {
            Path file = files.next();
            byte[] before = code.memory().read(address, 1);
            Descriptor event = PerfEvent.uprobe(file, position.offset(), onReturn, code.pid());
            byte[] live = code.memory().read(address, 1);
            // Linux 6.18 may already have turned the breakpoint into a call.
            if (live.length == 0 || live[0] == Instruction.BREAKPOINT || !Arrays.equals(live, before)) {
                realFiles.put(position.file(), file);
                return event;
            }
            event.close();
        }
        throw new Failure(
                "a uprobe on " + position.name()
                        + " does not reach the process, which maps an earlier copy of that file or can write to its code",
                "restart the process");
    }

    /** A thread that starts meanwhile may or may not have inherited the breakpoint, so then all is done again. */
    private List<Link> inEveryThread(Program program, Trap.Breakpoint breakpoint) {
        requireWorking(breakpoint);
        for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
            List<Integer> threads = threads();
            List<Link> links = Link.inOrder(threads.stream()
                    .<Supplier<List<Link>>>map(thread -> () -> inThread(program, breakpoint, thread))
                    .toList());
            if (new HashSet<>(threads).containsAll(threads())) {
                return links;
            }
            links.forEach(Link::close);
        }
        throw refusal(breakpoint, "the process starts threads too fast to give each a hardware breakpoint");
    }

    private static List<Link> inThread(Program program, Trap.Breakpoint breakpoint, int thread) {
        try {
            return List.of(program.attachTo(PerfEvent.threadBreakpoint(breakpoint.address(), thread)));
        } catch (SystemCallFailure e) {
            if (e.errno().equals(Errno.ESRCH)) {
                return List.of();
            }
            throw refusal(
                    breakpoint,
                    e.errno().equals(Errno.ENOSPC) ? "all four hardware breakpoints are in use" : e.problem());
        }
    }

    private static Failure refusal(Trap.Breakpoint breakpoint, String problem) {
        return new Failure(
                breakpoint.reason() + ", and " + problem,
                "trace another line or instruction, or use no memory and no register that this one changes");
    }

    private List<Integer> threads() {
        return ProcessStatus.of(code.pid()).map(ProcessStatus::threads).orElse(List.of());
    }
}
