package tracegate.compiler.bytecode;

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
    private final Map<BytecodeInstruction, BytecodeInstruction> readOfWrite = new HashMap<>();
    private final Set<BytecodeInstruction> spoiled = new HashSet<>();

    private Increments(long variable) {
        this.variable = variable;
    }

    /** Both halves of every increment among verified, reachable instructions. */
    static Set<BytecodeInstruction> in(List<BytecodeInstruction> instructions) {
        Set<BytecodeInstruction> halves = new HashSet<>();
        instructions.stream()
                .filter(instruction -> instruction.opcode() == Opcode.SETV)
                .mapToLong(BytecodeInstruction::operand)
                .distinct()
                .forEach(variable -> new Increments(variable).find(instructions, halves));
        return halves;
    }

    private void find(List<BytecodeInstruction> instructions, Set<BytecodeInstruction> halves) {
        Map<Integer, List<Optional<BytecodeInstruction>>> stacks = new HashMap<>();
        stacks.put(0, List.of());
        for (BytecodeInstruction instruction : instructions) {
            List<Optional<BytecodeInstruction>> stack =
                    new ArrayList<>(requireNonNull(stacks.remove(instruction.offset())));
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

    private void step(BytecodeInstruction instruction, List<Optional<BytecodeInstruction>> stack) {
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

    private void add(List<Optional<BytecodeInstruction>> stack) {
        Optional<BytecodeInstruction> right = stack.removeLast();
        Optional<BytecodeInstruction> left = stack.removeLast();
        if (left.isPresent()) {
            spoil(right);
        }
        stack.add(left.or(() -> right));
    }

    private void write(BytecodeInstruction write, List<Optional<BytecodeInstruction>> stack) {
        Optional<BytecodeInstruction> top = stack.removeLast();
        if (write.operand() == variable) {
            top.ifPresent(read -> readOfWrite.put(write, read));
            // Reads that are still on the stack are now out of date.
            stack.forEach(this::spoil);
        } else {
            spoil(top);
        }
        stack.add(Optional.empty());
    }

    private void consume(Opcode opcode, List<Optional<BytecodeInstruction>> stack) {
        for (int i = 0; i < opcode.pops(); i++) {
            spoil(stack.removeLast());
        }
        stack.addAll(Collections.nCopies(opcode.pushes(), Optional.empty()));
    }

    private List<Optional<BytecodeInstruction>> join(
            List<Optional<BytecodeInstruction>> a, List<Optional<BytecodeInstruction>> b) {
        for (int i = 0; i < a.size(); i++) {
            if (!a.get(i).equals(b.get(i))) {
                spoil(a.get(i));
                spoil(b.get(i));
            }
        }
        return a;
    }

    private void spoil(Optional<BytecodeInstruction> tag) {
        tag.ifPresent(spoiled::add);
    }
}
