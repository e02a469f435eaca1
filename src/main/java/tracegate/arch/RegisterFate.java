package tracegate.arch;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * What a function does with the value that a register has at one place, on any way from there.
 *
 * @param bitsRead the most of it that an instruction computes with, or 0
 * @param reachesCall whether it can still be there at a call, or at a jump to code that is not known
 * @param reachesReturn whether it can still be there at a return
 */
public record RegisterFate(int bitsRead, boolean reachesCall, boolean reachesReturn) {
    public static RegisterFate of(Register register, FlowGraph graph, long start) {
        int bitsRead = 0;
        boolean reachesCall = false;
        boolean reachesReturn = false;
        Set<Long> seen = new HashSet<>();
        Deque<Long> waiting = new ArrayDeque<>(List.of(start));
        while (!waiting.isEmpty()) {
            long address = waiting.remove();
            if (!graph.has(address) || !seen.add(address)) {
                continue;
            }
            Instruction instruction = graph.at(address);
            boolean isCall = graph.callAt(instruction).isPresent();
            bitsRead = Math.max(bitsRead, instruction.bitsRead(register));
            reachesCall |= isCall
                    || (instruction.flow() == Instruction.Flow.INDIRECT_JUMP
                            && graph.successorsOf(instruction).isEmpty());
            reachesReturn |= !isCall && graph.isExit(instruction);
            if (!(isCall && instruction.isCall()) && !instruction.writes().contains(register)) {
                waiting.addAll(graph.successorsOf(instruction));
            }
        }
        return new RegisterFate(bitsRead, reachesCall, reachesReturn);
    }

    /** Of the value with which the function is entered. */
    public static RegisterFate ofArgument(Register register, FunctionCode function) {
        return of(register, new FlowGraph(function, List.of()), function.entry());
    }

    public boolean isRead() {
        return bitsRead > 0;
    }
}
