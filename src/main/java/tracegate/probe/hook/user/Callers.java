package tracegate.probe.hook.user;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import tracegate.bpf.Link;
import tracegate.bpf.Program;
import tracegate.probe.hook.Request;
import tracegate.process.LoadedFile;
import tracegate.process.Routine;
import tracegate.support.Failure;
import tracegate.x86.FarBranch;
import tracegate.x86.Instruction;
import tracegate.x86.Register;

/**
 * Probes the places from which a marked function is called: at once those that the code shows, and the others as their
 * return addresses turn up in the marks.
 */
final class Callers {
    private static final long PAUSE_NANOS = 2_000_000;

    private final ProcessCode code;
    private final Traps traps;
    private final CallMarks marks;
    private final Routine function;
    private final long shownAddress;
    private final Set<Long> known = new HashSet<>();
    private final List<Link> links = new ArrayList<>();
    private volatile boolean isClosed;

    Callers(ProcessCode code, Traps traps, CallMarks marks, Routine function, long shownAddress) {
        this.shownAddress = shownAddress;
        this.code = code;
        this.traps = traps;
        this.marks = marks;
        this.function = function;
    }

    /** Whether it is only for other files to call, and there is no process in which to find those. */
    static boolean areOutOfReach(ProcessCode code, Routine function) {
        LoadedFile file = code.image().fileAt(function.start()).orElseThrow();
        return code.live().isEmpty()
                && file.elf().exports().anyMatch(file.namesAt(function.start())::contains)
                && file.branchesTo(function.start()).stream().noneMatch(FarBranch::isCall);
    }

    /** {@code onReturn} is attached after each call, to which it comes back whichever way it ends. */
    Link follow(Optional<Program> onReturn) {
        code.image().fileAt(function.start()).orElseThrow().branchesTo(function.start()).stream()
                .filter(branch -> branch.isCall() && onReturn.isPresent())
                .forEach(call -> probe(call.next(), onReturn));
        Thread watcher = Thread.ofPlatform().name("callers").daemon().start(() -> {
            while (!isClosed) {
                marks.returnAddresses().forEach(address -> probe(address, onReturn));
                LockSupport.parkNanos(PAUSE_NANOS);
            }
        });
        return () -> {
            isClosed = true;
            try {
                watcher.join();
            } catch (InterruptedException _) {
                Thread.currentThread().interrupt();
            }
            links.reversed().forEach(Link::close);
        };
    }

    private void probe(long returnAddress, Optional<Program> onReturn) {
        if (isClosed || links.size() >= Exits.MAX_BORROWED || !known.add(returnAddress)) {
            return;
        }
        try {
            callBefore(returnAddress)
                    .filter(call -> call.flow() == Instruction.Flow.INDIRECT_CALL)
                    .flatMap(call -> uprobeAt(call.address()))
                    .ifPresent(trap -> links.addAll(marks.forgetAt(trap, returnAddress)));
            onReturn.ifPresent(program -> uprobeAt(returnAddress)
                    .ifPresent(trap ->
                            links.addAll(traps.attach(program, List.of(trap), shownAddress, CallMarks.AFTER_RETURN))));
        } catch (Failure _) {
            // The bytes only looked like a call, or the code has gone. Returns that are missed are counted.
        }
    }

    private Optional<Instruction> callBefore(long returnAddress) {
        return code.image()
                .fileAt(returnAddress - 1)
                .flatMap(file -> file.routineAt(returnAddress - 1).map(file::decode))
                .flatMap(body -> body.containing(returnAddress - 1));
    }

    private Optional<Trap> uprobeAt(long address) {
        return Optional.of(code.trapsFor(Request.of(address, Register.RSP, Register.RAX))
                        .getFirst())
                .filter(Trap.Uprobe.class::isInstance);
    }
}
