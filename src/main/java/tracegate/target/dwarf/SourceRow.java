package tracegate.target.dwarf;

import java.util.function.Supplier;

/**
 * A row of a function's line table.
 *
 * @param file as it is shown: relative to the folder of the build, if it is in that
 * @param path where the compiler read it
 * @param isStatement whether a statement starts there, rather than goes on
 * @param place takes long to find
 */
public record SourceRow(
        long address,
        String file,
        String path,
        int line,
        int column,
        boolean isStatement,
        Supplier<SourcePoint> place) {}
