package tracegate.gdb.session;

import java.util.List;
import java.util.stream.Stream;
import tracegate.compiler.bytecode.BytecodeScript;
import tracegate.plan.follow.Stepping;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Text;

/**
 * A tracepoint's steps.
 *
 * @param count 0 if it has none
 * @param actions as the protocol spells them, without the mark of the first
 */
public record WhileStepping(int count, BytecodeScript script, List<String> actions) {
    public static final WhileStepping NONE = of(0);

    public static WhileStepping of(long count) {
        if (count < 0 || count > Stepping.MAX_COUNT) {
            throw new Failure(
                    "while-stepping takes up to " + Text.count(Stepping.MAX_COUNT, "step"), "give a smaller count");
        }
        return new WhileStepping((int) count, BytecodeScript.empty(0), List.of());
    }

    public WhileStepping withAction(String action, BytecodeScript extended) {
        return new WhileStepping(
                count,
                extended,
                Stream.concat(actions.stream(), Stream.of(action)).toList());
    }
}
