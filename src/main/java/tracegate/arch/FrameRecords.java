package tracegate.arch;

import static java.util.stream.Collectors.toMap;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;

/** Tells where a function has no frame record, so that only the link register leads to its caller. */
public final class FrameRecords {
    private FrameRecords() {}

    /**
     * Looks at what follows the address. A function that goes on to make a call, or to restore the frame pointer, has its record.
     * One that first sets the frame pointer, or leaves, has none.
     */
    public static boolean isMissingAt(Disassembly function, long address) {
        List<Instruction> all = function.instructions();
        if (all.stream().noneMatch(FrameRecords::writesFramePointer)) {
            return !all.isEmpty();
        }
        Instruction first = all.getFirst();
        long endOfHook = first.address() + first.architecture().kernel().entryHookReach();
        Map<Long, Instruction> unvisited = all.stream().collect(toMap(Instruction::address, each -> each));
        Deque<Long> next = new ArrayDeque<>(List.of(address));
        boolean isMissing = false;
        while (!next.isEmpty()) {
            Instruction each = unvisited.remove(next.remove());
            if (each == null) {
                continue;
            }
            boolean setsPointer = each.depthAfter(StackDepth.AT_ENTRY).frame().isPresent();
            if ((writesFramePointer(each) && !setsPointer) || (each.isCall() && each.end() > endOfHook)) {
                return false;
            }
            if (setsPointer || leaves(each, function)) {
                isMissing = true;
            } else {
                next.addAll(successorsOf(each));
            }
        }
        return isMissing;
    }

    private static boolean writesFramePointer(Instruction instruction) {
        return instruction
                .writes()
                .contains(instruction.architecture().registers().framePointer());
    }

    private static boolean leaves(Instruction instruction, Disassembly function) {
        return switch (instruction.flow()) {
            case RETURN -> true;
            case JUMP ->
                instruction.target() <= function.instructions().getFirst().address()
                        || instruction.target()
                                >= function.instructions().getLast().end();
            case INDIRECT_JUMP -> !function.isSwitch(instruction);
            case NEXT, CONDITIONAL_JUMP, CALL, INDIRECT_CALL, NOWHERE -> false;
        };
    }

    private static List<Long> successorsOf(Instruction instruction) {
        return switch (instruction.flow()) {
            case JUMP -> List.of(instruction.target());
            case CONDITIONAL_JUMP -> List.of(instruction.end(), instruction.target());
            case NEXT, CALL, INDIRECT_CALL -> List.of(instruction.end());
            case RETURN, INDIRECT_JUMP, NOWHERE -> List.of();
        };
    }
}
