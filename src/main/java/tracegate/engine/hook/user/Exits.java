package tracegate.engine.hook.user;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;
import tracegate.arch.Disassembly;
import tracegate.arch.Instruction;
import tracegate.target.elf.Symbol;
import tracegate.target.process.LoadedFile;
import tracegate.target.process.Routine;
import tracegate.target.process.SwitchTargets;

/**
 * The ways in which a call of a function can end, found from its code.
 *
 * @param returns the return instructions, with those of the functions that it jumps to in place of a last call
 * @param handovers the jumps, which are among the returns too, to a function that is going to return its first argument
 * @param isShared whether other calls may end at one of those too
 * @param borrowed the functions that it jumps to
 * @param unknown the jumps that could not be followed, and the returns that no probe can see
 * @param early the places that stand in for returns that take no probe
 * @param mayBeReplaced whether it jumps through a stub to a function of its own file, which the loader may take from another
 */
record Exits(
        List<Long> returns,
        List<Long> handovers,
        boolean isShared,
        List<Routine> borrowed,
        List<Long> unknown,
        List<EarlyReturn> early,
        boolean mayBeReplaced) {
    /** Every caller of a function that is jumped to pays for its probes, and the kernel removes each one slowly. */
    static final int MAX_BORROWED = 32;

    /** The C standard says what these return, and they are too busy to take probes. calloc and strdup end by jumping to them. */
    private static final Set<String> RETURN_THEIR_FIRST =
            Set.of("memset", "memcpy", "memmove", "strcpy", "strncpy", "strcat", "strncat");

    /** With {@code mayHandOver}, a call counts as ended where nothing is left to do but a copy whose result is known. */
    static Exits of(Routine function, ProcessCode code, boolean mayHandOver, Epilogues.Needs needs) {
        Search search = new Search(function, code, mayHandOver, needs);
        search.visit(function, true);
        while (!search.tailCalls.isEmpty()) {
            search.follow(search.tailCalls.remove());
        }
        LoadedFile file = code.image().fileAt(function.start()).orElseThrow();
        boolean isShared = !search.borrowed.isEmpty()
                || (function.kind() != Routine.Kind.GO
                        && ProcessCode.entrancesOf(function, file, search.own)
                                .anyMatch(target -> target != function.start()));
        return new Exits(
                List.copyOf(search.returns),
                List.copyOf(search.handovers),
                isShared,
                List.copyOf(search.borrowed),
                List.copyOf(search.unknown),
                List.copyOf(search.early.values()),
                search.mayBeReplaced);
    }

    /** Whether a hit at a return, or at the place that stands in for it, is always the end of a call of this function, and no call ends elsewhere. */
    boolean areAllItsOwn() {
        return !isShared && areAllSeen();
    }

    boolean areAllSeen() {
        return !mayBeReplaced && unknown.isEmpty();
    }

    boolean hasNoPlace() {
        return returns.isEmpty() && early.isEmpty();
    }

    private record Jump(long from, long to) {}

    private static final class Search {
        private final Routine function;
        private final ProcessCode code;
        private final List<Routine> own = new ArrayList<>();
        private final List<Routine> borrowed = new ArrayList<>();
        private final Deque<Jump> tailCalls = new ArrayDeque<>();
        private final List<Long> returns = new ArrayList<>();
        private final List<Long> unknown = new ArrayList<>();
        private final List<Long> handovers = new ArrayList<>();
        private final Map<Long, EarlyReturn> early = new TreeMap<>();
        private final Epilogues.Needs needs;
        private final boolean mayHandOver;
        private boolean mayBeReplaced;
        private int borrowedReturns;

        Search(Routine function, ProcessCode code, boolean mayHandOver, Epilogues.Needs needs) {
            this.needs = needs;
            this.mayHandOver = mayHandOver;
            this.function = function;
            this.code = code;
        }

        void visit(Routine routine, boolean isOwn) {
            LoadedFile file = code.image().fileAt(routine.start()).orElseThrow();
            Disassembly body = file.decode(routine);
            List<Instruction> found = body.withFlow(Instruction.Flow.RETURN);
            (isOwn ? own : borrowed).add(routine);
            borrowedReturns += isOwn ? 0 : found.size();
            if (!body.isValid() || (!isOwn && (borrowedReturns > MAX_BORROWED || borrowed.size() > MAX_BORROWED))) {
                unknown.add(routine.start());
                return;
            }
            found.forEach(each -> addReturn(each, routine, body));
            Set<Long> cases = new SwitchTargets(file).of(routine, body);
            // A false case must not make a part of another function look like a part of this function.
            cases.stream()
                    .filter(target -> !routine.contains(target))
                    .sorted()
                    .forEach(
                            target -> leave(new Jump(routine.start(), target), isOwn && isColdPartOf(routine, target)));
            // Go's compiler jumps indirectly only for a switch.
            body.withFlow(Instruction.Flow.INDIRECT_JUMP).stream()
                    .filter(jump -> routine.kind() != Routine.Kind.GO && (cases.isEmpty() || !body.isSwitch(jump)))
                    .forEach(jump -> unknown.add(jump.address()));
            body.instructions().stream().filter(Instruction::isDirectJump).forEach(jump -> {
                if (mayHandOver
                        && !routine.contains(jump.target())
                        && handsOver(jump, file)
                        && code.hazardOf(jump, body).isEmpty()) {
                    handovers.add(jump.address());
                    returns.add(jump.address());
                } else {
                    leave(new Jump(jump.address(), jump.target()), isOwn);
                }
            });
            if (body.fallsOffItsEnd()) {
                leave(new Jump(routine.end() - 1, routine.end()), isOwn);
            }
        }

        private void addReturn(Instruction ret, Routine routine, Disassembly body) {
            if (body.isDisguisedJump(ret)) {
                unknown.add(ret.address());
            } else if (code.hazardOf(ret, body).isEmpty()) {
                returns.add(ret.address());
            } else {
                new Epilogues(routine, body, code, needs)
                        .placesBefore(ret)
                        .ifPresentOrElse(
                                places -> places.forEach(place -> early.merge(place.address(), place, EarlyReturn::or)),
                                () -> unknown.add(ret.address()));
            }
        }

        /** glibc for arm64 passes its own stubs by, and jumps straight to the plainest of a function's variants. */
        private boolean handsOver(Instruction jump, LoadedFile file) {
            if (jump.flow() != Instruction.Flow.JUMP) {
                return false;
            }
            return code.isStub(jump.target())
                    ? !Collections.disjoint(file.linkage().namesBehind(jump.target()), RETURN_THEIR_FIRST)
                    : file.linkage()
                            .isCandidate(
                                    jump.target(),
                                    RETURN_THEIR_FIRST.stream().flatMap(name -> file.functionsNamed(name).stream()));
        }

        private void leave(Jump jump, boolean isOwn) {
            if (!isOwn && jump.to() == function.start()) {
                // The calls in such a cycle all end at one return.
                unknown.add(jump.from());
            } else if (!isKnown(jump.to())) {
                code.routineAt(jump.to())
                        .filter(target -> isOwn && target.kind() == Routine.Kind.FRAGMENT && !code.isStub(jump.to()))
                        .ifPresentOrElse(fragment -> visit(fragment, true), () -> tailCalls.add(jump));
            }
        }

        private boolean isColdPartOf(Routine routine, long address) {
            Optional<String> name =
                    code.image().functionContaining(routine.start()).map(Symbol::name);
            return name.isPresent()
                    && code.image()
                            .functionContaining(address)
                            .filter(part ->
                                    part.isColdPart() && part.wholeName().equals(name.get()))
                            .isPresent();
        }

        void follow(Jump jump) {
            List<Long> targets = code.isStub(jump.to()) ? beyondStub(jump.to()) : List.of(jump.to());
            // Without a process to look at, another file may yet supply the function behind a stub.
            mayBeReplaced |= code.isStub(jump.to()) && code.live().isEmpty();
            if (targets.isEmpty() || targets.contains(function.start())) {
                unknown.add(jump.from());
            }
            for (long target : targets) {
                if (!isKnown(target)) {
                    code.routineAt(target)
                            .ifPresentOrElse(callee -> visit(callee, false), () -> unknown.add(jump.from()));
                }
            }
        }

        private List<Long> beyondStub(long stub) {
            LoadedFile file = code.image().fileAt(stub).orElseThrow();
            return file.linkage().slotBehind(stub).stream()
                    .boxed()
                    .flatMap(slot -> code.targetsOf(file, slot).stream())
                    .toList();
        }

        private boolean isKnown(long address) {
            return Stream.concat(own.stream(), borrowed.stream()).anyMatch(routine -> routine.contains(address));
        }
    }
}
