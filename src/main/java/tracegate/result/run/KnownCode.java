package tracegate.result.run;

import java.util.function.LongFunction;
import java.util.function.LongPredicate;

/**
 * What is known of the addresses in a stack.
 *
 * @param describe gives a name such as "vfs_read+0x12"
 * @param lineAt gives "" if no DWARF says
 * @param lacksFrameRecord whether only the link register leads to the caller of the kernel's code there
 */
public record KnownCode(LongFunction<String> describe, LongFunction<String> lineAt, LongPredicate lacksFrameRecord) {}
