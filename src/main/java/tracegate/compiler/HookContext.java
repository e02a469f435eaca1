package tracegate.compiler;

import java.util.Map;
import tracegate.layout.Register;

/**
 * All that the compiler knows of a hook.
 *
 * @param inUserCode whether it runs in a user program, where it reads only user memory and may wait for a page
 * @param result what the program returns
 */
public record HookContext(
        Map<Register, RegisterSource> registers, DirectReads directReads, boolean inUserCode, int result) {
    public HookContext {
        registers = Map.copyOf(registers);
    }
}
