package tracegate.engine.hook.user;

import static tracegate.arch.known.Architectures.HOST;

import java.util.Optional;
import java.util.Set;
import tracegate.arch.Disassembly;
import tracegate.arch.Instruction;
import tracegate.arch.Neighbours;
import tracegate.arch.StackDepth;
import tracegate.target.process.LoadedFile;
import tracegate.target.process.Routine;

/**
 * The instruction before a return that takes no uprobe, such as arm64's retaa, where the result is already in place.
 *
 * @param stillPushed the bytes of the function's frame that are on the stack there
 */
record EarlyReturn(long address, int stillPushed) {
    static Optional<EarlyReturn> before(Instruction ret, Routine routine, Disassembly body, ProcessCode code) {
        LoadedFile file = code.image().fileAt(routine.start()).orElseThrow();
        return ProcessCode.neighboursIn(routine, body, file)
                .nearest(
                        ret,
                        Set.of(),
                        Neighbours.Access.READS,
                        other -> code.hazardOf(other, body).isEmpty())
                .filter(found -> !found.changed().contains(HOST.calls().result()))
                .flatMap(found -> StackDepth.after(body.instructions().stream()
                                .filter(each -> each.address() >= found.address() && each.address() < ret.address())
                                .toList())
                        .stack()
                        .map(depth -> new EarlyReturn(found.address(), Math.toIntExact(-depth))));
    }
}
