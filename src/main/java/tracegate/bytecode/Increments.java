package tracegate.bytecode;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * Finds each {@code getv} whose value only has things added to it, or subtracted from it, before a {@code setv} stores
 * it in the same variable. A stack slot is tagged with the {@code getv} it came from; any other use spoils the tag.
 */
final class Increments {
    private final long variable;
    private final Map<Instruction, Instruction> readOfWrite = new HashMap<>();
    private final Set<Instruction> spoiled = new HashSet<>();

    private Increments(long variable) {
        this.variable = variable;
    }

    /** Both halves of every increment among verified, reachable instructions. */
    static Set<Instruction> in(List<Instruction> instructions) {
        Set<Instruction> halves = new HashSet<>();
        instructions.stream()
                .filter(instruction -> instruction.opcode() == Opcode.SETV)
                .mapToLong(Instruction::operand)
                .distinct()
                .forEach(variable -> new Increments(variable).find(instructions, halves));
        return halves;
    }

    private void find(List<Instruction> instructions, Set<Instruction> halves) {
        Map<Integer, List<Optional<Instruction>>> stacks = new HashMap<>();
        stacks.put(0, List.of());
        for (Instruction instruction : instructions) {
            List<Optional<Instruction>> stack = new ArrayList<>(requireNonNull(stacks.remove(instruction.offset())));
            step(instruction, stack);
            instruction.successors().forEach(next -> stacks.merge(next, stack, this::join));
        }
        readOfWrite.forEach((write, read) -> {
            if (!spoiled.contains(read)) {
                halves.add(read);
                halves.add(write);
            }
        });
    }

    private void step(Instruction instruction, List<Optional<Instruction>> stack) {
        switch (instruction.opcode()) {
            case GETV -> stack.add(Optional.of(instruction).filter(read -> read.operand() == variable));
            case SETV -> write(instruction, stack);
            case SWAP, ROT -> Shuffle.apply(instruction, stack);
            case ADD -> add(stack);
            case SUB -> spoil(stack.removeLast());
            case END -> stack.forEach(this::spoil);
            case PICK -> {
                spoil(stack.get(stack.size() - 1 - instruction.smallOperand()));
                stack.add(Optional.empty());
            }
            case EXT, ZERO_EXT -> {
                if (instruction.operand() < Long.SIZE) {
                    consume(instruction.opcode(), stack);
                }
            }
            default -> consume(instruction.opcode(), stack);
        }
    }

    private void add(List<Optional<Instruction>> stack) {
        Optional<Instruction> right = stack.removeLast();
        Optional<Instruction> left = stack.removeLast();
        if (left.isPresent()) {
            spoil(right);
        }
        stack.add(left.or(() -> right));
    }

    private void write(Instruction write, List<Optional<Instruction>> stack) {
        Optional<Instruction> top = stack.removeLast();
        if (write.operand() == variable) {
            top.ifPresent(read -> readOfWrite.put(write, read));
            // Reads that are still on the stack are now out of date.
            stack.forEach(this::spoil);
        } else {
            spoil(top);
        }
        stack.add(Optional.empty());
    }

    private void consume(Opcode opcode, List<Optional<Instruction>> stack) {
        for (int i = 0; i < opcode.pops(); i++) {
            spoil(stack.removeLast());
        }
        stack.addAll(Collections.nCopies(opcode.pushes(), Optional.empty()));
    }

    private List<Optional<Instruction>> join(List<Optional<Instruction>> a, List<Optional<Instruction>> b) {
        for (int i = 0; i < a.size(); i++) {
            if (!a.get(i).equals(b.get(i))) {
                spoil(a.get(i));
                spoil(b.get(i));
            }
        }
        return a;
    }

    private void spoil(Optional<Instruction> tag) {
        tag.ifPresent(spoiled::add);
    }
}
