package tracegate.target.elf;

import static java.nio.ByteOrder.LITTLE_ENDIAN;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.Optional;
import tracegate.platform.support.ByteCursor;

/**
 * One site of a USDT probe, as sys/sdt.h notes it.
 *
 * @param semaphore the address of the counter that tells the program that someone listens, or 0
 * @param operands its arguments in the assembler's words, such as "-4@%edi"
 */
public record UsdtProbe(String provider, String name, long address, long semaphore, List<String> operands) {
    private static final int NT_STAPSDT = 3;

    /** At the addresses of the file as it was linked. */
    public static List<UsdtProbe> in(ElfFile file) {
        String subject = file.path().toString();
        return file.section(".note.stapsdt").stream()
                .flatMap(notes -> ElfNotes.contents(file.contents(notes), subject, "stapsdt", NT_STAPSDT).stream())
                .map(note -> new ByteCursor(ByteBuffer.wrap(note).order(LITTLE_ENDIAN), subject, ElfNotes.REMEDY))
                .flatMap(note -> read(note, file).stream())
                .toList();
    }

    /** Empty for a probe in code that the linker has discarded. */
    private static Optional<UsdtProbe> read(ByteCursor note, ElfFile file) {
        long address = note.s64();
        long base = note.s64();
        long semaphore = note.s64();
        String provider = note.string();
        String name = note.string();
        // Intel's syntax has spaces inside an operand.
        String text = note.string().strip();
        List<String> operands = text.isEmpty()
                ? List.of()
                : List.of(text.split(text.matches("-?\\d+f?@.*") ? " +(?=-?\\d+f?@)" : " +", -1));
        // Prelinking moves the sections, and leaves the notes as they were.
        long moved = file.section(".stapsdt.base")
                .map(section -> section.address() - base)
                .orElse(0L);
        return Optional.of(new UsdtProbe(provider, name, address, semaphore, operands).movedBy(moved))
                .filter(probe -> address != 0 && file.offsetOf(probe.address()).isPresent());
    }

    public UsdtProbe movedBy(long distance) {
        return new UsdtProbe(provider, name, address + distance, semaphore == 0 ? 0 : semaphore + distance, operands);
    }

    public String id() {
        return provider + ":" + name;
    }
}
