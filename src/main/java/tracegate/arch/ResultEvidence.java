package tracegate.arch;

import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.stream.Stream;

/**
 * Tells from a function's callers whether it computes its result. A compiler that sees all of them leaves out a result
 * that none uses, or that is a constant, and the debug information still declares it.
 */
public record ResultEvidence(Code code) {
    /** A result may be passed up through this many callers before one uses it. */
    private static final int MAX_DEPTH = 4;

    /** The code that the function and its callers are in. */
    public interface Code {
        /** The direct calls and jumps, the likeliest first. */
        Stream<FarBranch> branchesTo(long entry);

        Optional<FunctionCode> functionAround(long address);

        /** Whether the function there is sure to keep to the calling convention, and is declared with a result. */
        boolean promisesResult(long entry);
    }

    /** The most bits of the result that a caller uses, among the first {@code users} callers that use any. Empty if nothing shows that there is a result. */
    public OptionalInt bitsOfResult(long entry, int users) {
        return bitsOfResult(entry, users, MAX_DEPTH);
    }

    private OptionalInt bitsOfResult(long entry, int users, int depth) {
        // gcc lets a caller keep a value of its own in a register that the callee never changes (-fipa-ra).
        if (depth == 0
                || code.functionAround(entry)
                        .filter(ResultEvidence::changesResultRegister)
                        .isEmpty()) {
            return OptionalInt.empty();
        }
        return code.branchesTo(entry)
                .flatMap(branch ->
                        code.functionAround(branch.next() - 1).stream().map(caller -> bitsUsed(branch, caller, depth)))
                .flatMapToInt(OptionalInt::stream)
                .limit(users)
                .max();
    }

    private OptionalInt bitsUsed(FarBranch branch, FunctionCode caller, int depth) {
        FlowGraph graph = new FlowGraph(caller, List.of());
        // Other bytes can look like a branch.
        if (graph.instructions().stream()
                .noneMatch(each -> each.end() == branch.next() && (each.isCall() || each.isDirectJump()))) {
            return OptionalInt.empty();
        }
        RegisterFate fate = branch.isCall()
                ? RegisterFate.of(
                        graph.at(caller.entry()).architecture().calls().result(), graph, branch.next())
                : new RegisterFate(0, false, true);
        if (fate.isRead()) {
            return OptionalInt.of(fate.bitsRead());
        }
        if (!fate.reachesReturn() || caller.entry() == branch.target()) {
            return OptionalInt.empty();
        }
        return code.promisesResult(caller.entry())
                ? OptionalInt.of(Long.SIZE)
                : bitsOfResult(caller.entry(), 1, depth - 1);
    }

    private static boolean changesResultRegister(FunctionCode function) {
        FlowGraph graph = new FlowGraph(function, List.of());
        return graph.instructions().stream()
                .anyMatch(each ->
                        each.writes().contains(each.architecture().calls().result())
                                || graph.callAt(each).isPresent());
    }
}
