package tracegate.target.dwarf;

import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Unoptimised code, and some of LLVM's, has its arguments where DWARF says only once its prologue has put them there. */
record PrologueEnd(SourcePoint entry) {
    private static final Pattern OPTIMISED_BY_GCC = Pattern.compile("GNU .* -O(?!0)(?!.* -O0).*");

    /** As the file was linked. Empty if the arguments need no prologue, or the line table does not show its end. */
    Optional<Long> end() {
        if (isReadyAtEntry()) {
            return Optional.empty();
        }
        LineTable table = LineTable.of(entry.unit());
        int[] rows = entry.function().ranges().stream()
                .limit(1)
                .flatMapToInt(table::rowsIn)
                .toArray();
        return IntStream.concat(
                        Arrays.stream(rows).filter(table::endsPrologue),
                        Arrays.stream(rows)
                                .filter(table::beginsStatement)
                                .skip(1)
                                .filter(_ -> parameterLocations()
                                        .allMatch(location -> location.block().isPresent())))
                .mapToObj(table::address)
                .findFirst();
    }

    private boolean isReadyAtEntry() {
        Die unit = entry.unit();
        // Assembly code has a line for each instruction, and no prologue.
        if (Set.of(Dw.LANG_GO, Dw.LANG_ASSEMBLY).contains(unit.number(Dw.AT_LANGUAGE, 0))
                || unit.attribute(Dw.AT_PRODUCER)
                        .flatMap(Attribute::text)
                        .filter(OPTIMISED_BY_GCC.asMatchPredicate())
                        .isPresent()) {
            return true;
        }
        List<Boolean> areReady = parameterLocations()
                .map(location -> location.block().isEmpty()
                        ? entry.locate(location, Optional.empty()).isPresent()
                        : OperationReader.isRegister(location))
                .toList();
        // In C, the calling convention gives the others.
        return areReady.contains(true) && (entry.isC() || !areReady.contains(false));
    }

    private Stream<Attribute> parameterLocations() {
        return entry.function().children(tag -> tag == Dw.TAG_FORMAL_PARAMETER).stream()
                .flatMap(parameter -> parameter.own(Dw.AT_LOCATION).stream());
    }
}
