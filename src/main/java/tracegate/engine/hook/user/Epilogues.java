package tracegate.engine.hook.user;

import static java.util.stream.Collectors.toMap;
import static tracegate.arch.known.Architectures.HOST;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import tracegate.arch.Disassembly;
import tracegate.arch.Formula;
import tracegate.arch.Instruction;
import tracegate.arch.Neighbours;
import tracegate.arch.Register;
import tracegate.arch.StackDepth;
import tracegate.platform.bpf.AluOp;
import tracegate.target.process.LoadedFile;
import tracegate.target.process.Routine;
import tracegate.target.process.SwitchTargets;

/** Goes back from a return that takes no uprobe, along each way that leads there, to an instruction that takes one. */
record Epilogues(Routine routine, Disassembly body, ProcessCode code, Needs needs) {
    /** The instructions in a row that take no uprobe. */
    private static final int MAX_CROSSED = 4;

    /** What a probe has to see as it is at the return. */
    record Needs(Set<Register> registers, boolean readsMemory) {}

    /** What follows an instruction, up to the return. */
    private record Rest(List<Instruction> crossed, Formula condition, Map<Register, Formula> registers) {
        boolean readsMemory() {
            return condition.readsMemory() || registers.values().stream().anyMatch(Formula::readsMemory);
        }
    }

    /** Empty unless every way to the return has such a place. */
    Optional<List<EarlyReturn>> placesBefore(Instruction ret) {
        return placesBefore(
                ret,
                new Rest(
                        List.of(), Formula.TRUE, needs.registers().stream().collect(toMap(each -> each, Formula::of))));
    }

    private Optional<List<EarlyReturn>> placesBefore(Instruction later, Rest rest) {
        if (rest.crossed().size() == MAX_CROSSED || isEnteredUnseen(later.address())) {
            return Optional.empty();
        }
        List<EarlyReturn> places = new ArrayList<>();
        for (Instruction earlier : body.instructions()) {
            if (fallsInto(earlier, later) || jumpsTo(earlier, later)) {
                Optional<List<EarlyReturn>> found = crossing(earlier, later, rest)
                        .flatMap(longer -> code.hazardOf(earlier, body).isEmpty()
                                ? placeAt(earlier, longer).map(List::of)
                                : placesBefore(earlier, longer));
                if (found.isEmpty()) {
                    return found;
                }
                places.addAll(found.get());
            }
        }
        return Optional.of(places);
    }

    private boolean isEnteredUnseen(long address) {
        LoadedFile file = code.image().fileAt(address).orElseThrow();
        return address == routine.start()
                || new SwitchTargets(file).of(routine, body).contains(address)
                || ProcessCode.entrancesOf(routine, file, List.of(routine)).anyMatch(target -> target == address);
    }

    /** A call that overwrites the link register just before a return is one that never comes back. */
    private static boolean fallsInto(Instruction earlier, Instruction later) {
        boolean comesBack = later.flow() != Instruction.Flow.RETURN
                || HOST.calls().link().filter(earlier.writes()::contains).isEmpty();
        return earlier.end() == later.address()
                && (earlier.flow() == Instruction.Flow.NEXT
                        || earlier.flow() == Instruction.Flow.CONDITIONAL_JUMP
                        || (earlier.isCall() && comesBack));
    }

    private static boolean jumpsTo(Instruction earlier, Instruction later) {
        return earlier.isDirectJump() && earlier.target() == later.address();
    }

    /** Empty if a probe before the instruction cannot tell what is needed. */
    private Optional<Rest> crossing(Instruction earlier, Instruction later, Rest rest) {
        if (earlier.isCall()
                || (earlier.access() == Neighbours.Access.WRITES && (needs.readsMemory() || rest.readsMemory()))) {
            return Optional.empty();
        }
        Map<Register, Formula> registers = new HashMap<>();
        rest.registers()
                .forEach((register, formula) ->
                        before(earlier, later, formula).ifPresent(known -> registers.put(register, known)));
        return before(earlier, later, rest.condition())
                .filter(_ -> registers.size() == rest.registers().size())
                .map(condition -> new Rest(
                        Stream.concat(Stream.of(earlier), rest.crossed().stream())
                                .toList(),
                        condition.alu(AluOp.AND, conditionOfWay(earlier, later)),
                        registers));
    }

    private static Optional<Formula> before(Instruction earlier, Instruction later, Formula formula) {
        return formula.with(register -> register.isProgramCounter()
                ? Optional.of(Formula.of(register).alu(AluOp.ADD, later.address() - earlier.address()))
                : earlier.formulaOf(register));
    }

    private static Formula conditionOfWay(Instruction earlier, Instruction later) {
        if (earlier.flow() != Instruction.Flow.CONDITIONAL_JUMP
                || fallsInto(earlier, later) == jumpsTo(earlier, later)) {
            return Formula.TRUE;
        }
        Formula isTaken = earlier.jumpTest().asFormula();
        return jumpsTo(earlier, later) ? isTaken : isTaken.alu(AluOp.XOR, 1);
    }

    private static Optional<EarlyReturn> placeAt(Instruction instruction, Rest rest) {
        return StackDepth.after(rest.crossed())
                .stack()
                .map(depth -> new EarlyReturn(
                        instruction.address(), Math.toIntExact(-depth), rest.condition(), rest.registers()));
    }
}
