package tracegate.target.process;

import static java.nio.ByteOrder.LITTLE_ENDIAN;

import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.function.LongPredicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import tracegate.arch.Disassembly;
import tracegate.arch.Instruction;
import tracegate.target.elf.ElfFile;

/** Reads the tables through which a file's switch statements jump. */
public record SwitchTargets(LoadedFile file) {
    private static final int MAX_CASES = 4096;

    /**
     * Where a routine's switches may lead. The length of a table is not known, so each is read for as long as it gives
     * addresses in the routine or in a cold part, and the end may have a few that are none.
     */
    public Set<Long> of(Routine routine, Disassembly body) {
        if (body.withFlow(Instruction.Flow.INDIRECT_JUMP).isEmpty()) {
            return Set.of();
        }
        Map<Long, Boolean> isCase = new HashMap<>();
        LongPredicate test = target -> routine.contains(target) || isCase.computeIfAbsent(target, this::isInColdPart);
        return LongStream.concat(
                        body.addressesTaken()
                                .flatMap(table -> entries(table, Integer.BYTES)
                                        .map(offset -> table + offset)
                                        .takeWhile(test)),
                        body.absoluteTables()
                                .flatMap(table -> entries(table, Long.BYTES).takeWhile(test)))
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

    private LongStream entries(long table, int size) {
        ByteBuffer bytes =
                ByteBuffer.wrap(file.read(table, (long) MAX_CASES * size)).order(LITTLE_ENDIAN);
        return IntStream.range(0, bytes.limit() / size)
                .mapToLong(i -> size == Long.BYTES ? bytes.getLong(i * size) : bytes.getInt(i * size));
    }
}
