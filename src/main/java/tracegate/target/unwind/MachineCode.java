package tracegate.target.unwind;

import static java.nio.ByteOrder.LITTLE_ENDIAN;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tracegate.platform.support.Failure;
import tracegate.target.elf.ElfFile;
import tracegate.target.elf.Symbol;

/** What a file's instructions themselves tell about a stack. Addresses are as it was linked. */
final class MachineCode {
    private static final int ENTRY_POINT = 24;
    /** The loader's start-up code, which has no unwinding rule, is shorter than this. */
    private static final int START_UP_SIZE = 64;

    private static final int LONGEST_CALL = 7;
    private static final int STUB_SIZE = 16;
    private static final byte CALL = (byte) 0xe8;
    private static final byte JUMP = (byte) 0xe9;
    private static final byte RETURN = (byte) 0xc3;
    private static final byte INDIRECT = (byte) 0xff;
    private static final byte BOUND = (byte) 0xf2;
    private static final int ENDBR64 = 0xfa1e0ff3;
    private static final short JUMP_THROUGH_SLOT = 0x25ff;
    private static final byte PUSH_FRAME_POINTER = 0x55;

    private final ElfFile file;
    private final long entryPoint;
    private final List<ElfFile.Section> linkageTables;

    MachineCode(ElfFile file) {
        this.file = file;
        this.entryPoint = file.map(ENTRY_POINT, Long.BYTES).getLong();
        this.linkageTables = file.sections().stream()
                .filter(section -> section.name().matches("\\.i?plt.*"))
                .toList();
    }

    long addressOf(long offset) {
        return file.segments().stream()
                .filter(segment -> segment.executable()
                        && offset >= segment.offset()
                        && offset <= segment.offset() + segment.fileSize())
                .map(segment -> segment.address() + offset - segment.offset())
                .findFirst()
                .orElseThrow(() -> new Failure(file.path() + " has no code at " + offset, "link it again"));
    }

    /** Whether the bytes before it can be a call. Few addresses that are no return address pass. */
    boolean followsCall(long address) {
        ByteBuffer before = read(address - LONGEST_CALL, LONGEST_CALL);
        return before.get(LONGEST_CALL - 5) == CALL
                || IntStream.of(2, 3, 4, 6, 7)
                        .map(length -> LONGEST_CALL - length)
                        .anyMatch(at -> before.get(at) == INDIRECT && (before.get(at + 1) >> 3 & 7) == 2);
    }

    /** For code that no table describes. {@code function} is where that starts. */
    Rule guessRule(long address, boolean isInterrupted, Optional<Long> function) {
        if (entryPoint != 0
                && function.orElse(entryPoint) == entryPoint
                && Long.compareUnsigned(address - entryPoint, START_UP_SIZE) < 0) {
            return Rule.OUTERMOST;
        }
        if (!isInterrupted) {
            return Rule.FRAME_POINTER;
        }
        byte next = read(address, 1).get();
        if (linkageTables.stream()
                .anyMatch(table -> Long.compareUnsigned(address - table.address(), table.size()) < 0)) {
            // A stub that is not bound yet pushes its number, and then jumps to the first.
            return Rule.afterPushing(next == JUMP ? Long.BYTES : 0);
        }
        return next == RETURN
                ? Rule.afterPushing(0)
                : function.map(start -> nearStart(start, address)).orElse(Rule.FRAME_POINTER);
    }

    // Until the prologue has run, the frame pointer is the caller's.
    private Rule nearStart(long start, long address) {
        long first = start + (read(start, Integer.BYTES).getInt() == ENDBR64 ? Integer.BYTES : 0);
        if (address <= first) {
            return Rule.afterPushing(0);
        }
        return address == first + 1 && read(first, 1).get() == PUSH_FRAME_POINTER
                ? Rule.afterPushing(Long.BYTES)
                : Rule.FRAME_POINTER;
    }

    /** The entries of the procedure linkage tables, under names such as "read@plt". */
    Stream<Symbol> stubs() {
        Map<Long, String> imports = new HashMap<>();
        file.relocations()
                .filter(slot -> !slot.symbol().isEmpty())
                .forEach(slot -> imports.put(slot.address(), slot.symbol()));
        List<Symbol> stubs = new ArrayList<>();
        for (ElfFile.Section table : linkageTables) {
            ByteBuffer bytes = file.contents(table);
            for (int start = 0; start <= bytes.limit() - Long.BYTES; start += Long.BYTES) {
                int jump = start + (bytes.getInt(start) == ENDBR64 ? Integer.BYTES : 0);
                jump += bytes.get(jump) == BOUND ? 1 : 0;
                int end = jump + Short.BYTES + Integer.BYTES;
                String name = end <= bytes.limit() && bytes.getShort(jump) == JUMP_THROUGH_SLOT
                        ? imports.get(table.address() + end + bytes.getInt(jump + Short.BYTES))
                        : null;
                if (name != null) {
                    stubs.add(new Symbol(
                            name + "@plt",
                            table.address() + start,
                            Math.min(STUB_SIZE, bytes.limit() - start),
                            't',
                            ""));
                }
            }
        }
        return stubs.stream();
    }

    /** Bytes that no segment has are 0. */
    private ByteBuffer read(long address, int size) {
        byte[] bytes = new byte[size];
        for (ElfFile.Segment segment : file.segments()) {
            long from = Math.max(address, segment.address());
            long to = Math.min(address + size, segment.address() + segment.fileSize());
            if (from < to) {
                // Not mapped, since each mapping would last until the next garbage collection.
                try (RandomAccessFile in = new RandomAccessFile(file.path().toFile(), "r")) {
                    in.seek(segment.offset() + from - segment.address());
                    in.readFully(bytes, (int) (from - address), (int) (to - from));
                } catch (IOException e) {
                    throw Failure.of("cannot read " + file.path(), e, "leave it as it is while it runs");
                }
            }
        }
        return ByteBuffer.wrap(bytes).order(LITTLE_ENDIAN);
    }
}
