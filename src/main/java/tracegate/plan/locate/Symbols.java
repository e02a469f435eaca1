package tracegate.plan.locate;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import tracegate.compiler.lang.check.Vocabulary;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Glob;

/** What is known of the traced code: the kernel's, or one process's. For one thread at a time. */
public interface Symbols {
    /** In the innermost function there. */
    Location at(long address);

    /** The first instruction of each copy of a function. {@code owner} is a module, or "" for any. */
    List<Location> entriesOf(String function, String owner);

    /** The names of the functions, and of any static probes, that match. */
    List<String> namesMatching(Glob pattern);

    /** The first instructions of what matches, by name. */
    Map<String, List<Location>> entriesMatching(Glob pattern);

    /** Where the function that starts there has its arguments in place. */
    Location pastPrologue(Location entry);

    /** Where a line starts, in each copy of its function. */
    List<Location> startsOf(String file, int line);

    /** Says that there is no such function, and what could be the cause. */
    Failure unknown(String function, String owner);

    /** What to do to get lines and locals. */
    String howToGetDwarf();

    /** {@code traceVariables} has their numbers by name. */
    Vocabulary namesAt(Location location, Map<String, Integer> traceVariables);

    /** Whether the variables that are in scope there are known, so that no other debug file could hide a name. */
    boolean knowsScopeOf(Location location);

    /** Such as "fs/open.c:12". */
    Optional<String> lineAt(long address);

    /** The function or variable that has the address, such as "jiffies+0x4". */
    Optional<String> nameOf(long address);
}
