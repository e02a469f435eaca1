package tracegate.target.process;

import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.function.LongPredicate;
import java.util.stream.Collectors;
import tracegate.arch.Disassembly;
import tracegate.arch.Instruction;
import tracegate.target.elf.ElfFile;

/** Reads the tables through which a file's switch statements jump. */
public record SwitchTargets(LoadedFile file) {

    /**
     * Where a routine's switches may lead. The length of a table may not be known, so each is read for as long as it gives
     * addresses in the routine or in a cold part, and the end may have a few that are none.
     */
    public Set<Long> of(Routine routine, Disassembly body) {
        if (body.withFlow(Instruction.Flow.INDIRECT_JUMP).isEmpty()) {
            return Set.of();
        }
        Map<Long, Boolean> isCase = new HashMap<>();
        LongPredicate test = target -> routine.contains(target) || isCase.computeIfAbsent(target, this::isInColdPart);
        return body.jumpTables()
                .flatMapToLong(table -> table.targetsIn(file.read(table.address(), table.size()))
                        .takeWhile(test))
                .boxed()
                .collect(Collectors.toSet());
    }

    // Without symbols, a cold part of a function that has no frame looks like any other function.
    private boolean isInColdPart(long address) {
        return file.sectionAt(address).filter(ElfFile.Section::isCode).isPresent()
                && file.routineAt(address)
                        .filter(routine -> routine.kind() == Routine.Kind.FRAGMENT
                                || file.functionContaining(address).isEmpty())
                        .isPresent();
    }
}
