package tracegate.target.unwind;

import static tracegate.arch.known.Architectures.HOST;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tracegate.arch.Disassembly;
import tracegate.arch.Instruction;
import tracegate.arch.StackDepth;
import tracegate.platform.support.Failure;
import tracegate.target.elf.ElfFile;
import tracegate.target.elf.Symbol;

/** What a file's instructions themselves tell about a stack. Addresses are as the file was linked. */
final class MachineCode {
    private static final int ENTRY_POINT = 24;

    /** The loader's start-up code, which has no unwinding rule, is shorter than this. */
    static final int START_UP_SIZE = 64;

    private static final int LONGEST_CALL = 7;
    private static final int STUB_SIZE = 16;

    private final ElfFile file;
    private final long entryPoint;
    private final List<ElfFile.Section> linkageTables;

    MachineCode(ElfFile file) {
        this.file = file;
        this.entryPoint = entryPointOf(file);
        this.linkageTables = file.sections().stream()
                .filter(section -> section.name().matches("\\.i?plt.*"))
                .toList();
    }

    static long entryPointOf(ElfFile file) {
        return file.read(ENTRY_POINT, Long.BYTES).getLong();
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

    /** Whether the bytes before the address can be a call. Few addresses that are no return address pass. */
    boolean followsCall(long address) {
        byte[] before = read(address - LONGEST_CALL, LONGEST_CALL);
        return IntStream.range(0, LONGEST_CALL)
                .mapToObj(skipped -> HOST.code()
                        .decode(Arrays.copyOfRange(before, skipped, LONGEST_CALL), 0)
                        .instructions())
                .anyMatch(code -> code.size() == 1
                        && code.getFirst().isCall()
                        && code.getFirst().transfer().isPresent());
    }

    /** Empty unless the address is in the code that a signal's handler returns to, on an architecture whose tables do not describe that. */
    Optional<Rule> signalRuleAt(long address, boolean isInterrupted) {
        return HOST.kernel()
                .bareSignalReturn()
                .filter(known -> IntStream.range(0, isInterrupted ? Long.BYTES + 1 : 1)
                        .anyMatch(back -> ByteBuffer.wrap(read(address - back, Long.BYTES))
                                        .order(ByteOrder.LITTLE_ENDIAN)
                                        .getLong()
                                == known.code()))
                .map(known -> Rule.ofSignal(known.registers()));
    }

    /** For code that no table describes. {@code function} is where that code starts. */
    Rule guessRule(long address, boolean isInterrupted, Optional<Long> function) {
        if (entryPoint != 0
                && function.orElse(entryPoint) == entryPoint
                && Long.compareUnsigned(address - entryPoint, START_UP_SIZE) < 0) {
            return Rule.OUTERMOST;
        }
        if (!isInterrupted) {
            return Rule.FRAME_POINTER;
        }
        Instruction.Flow next = decode(address, HOST.code().maxLength())
                .instructions()
                .getFirst()
                .flow();
        if (linkageTables.stream()
                .anyMatch(table -> Long.compareUnsigned(address - table.address(), table.size()) < 0)) {
            // A stub that is not bound yet pushes its number, and then jumps to the first stub.
            return Rule.afterPushing(next == Instruction.Flow.JUMP ? Long.BYTES : 0);
        }
        return next == Instruction.Flow.RETURN
                ? Rule.afterPushing(0)
                : function.flatMap(start -> beforeFrame(start, address)).orElse(Rule.FRAME_POINTER);
    }

    /** Until the prologue's second instruction has run, the frame pointer is the caller's. */
    private Optional<Rule> beforeFrame(long start, long address) {
        if (Long.compareUnsigned(address - start, STUB_SIZE) > 0) {
            return Optional.empty();
        }
        List<Instruction> done = decode(start, (int) (address - start)).instructions().stream()
                .dropWhile(each -> each.doesNothing()
                        || (each.flow() == Instruction.Flow.NEXT
                                && HOST.calls()
                                        .link()
                                        .filter(link -> each.writes().equals(Set.of(link)))
                                        .isPresent()))
                .toList();
        return StackDepth.after(done)
                .stack()
                .filter(pushed -> done.isEmpty() || (done.size() == 1 && pushed > 0))
                .map(pushed -> Rule.afterPushing(pushed.intValue()));
    }

    /** The entries of the procedure linkage tables, under names such as "read@plt". */
    Stream<Symbol> stubs() {
        Map<Long, String> imports = new HashMap<>();
        file.relocations()
                .filter(slot -> !slot.symbol().isEmpty())
                .forEach(slot -> imports.put(slot.address(), slot.symbol()));
        List<Symbol> stubs = new ArrayList<>();
        for (ElfFile.Section table : linkageTables) {
            byte[] bytes = read(table.address(), file.contents(table).limit());
            for (int start = 0; start <= bytes.length - Long.BYTES; start += Long.BYTES) {
                long address = table.address() + start;
                byte[] stub = Arrays.copyOfRange(bytes, start, Math.min(start + STUB_SIZE, bytes.length));
                HOST.code().decode(stub, address).slotOfStub().stream()
                        .filter(imports::containsKey)
                        .forEach(slot ->
                                stubs.add(new Symbol(imports.get(slot) + "@plt", address, stub.length, 't', "")));
            }
        }
        return stubs.stream();
    }

    private Disassembly decode(long address, int size) {
        return HOST.code().decode(read(address, size), address);
    }

    /** Bytes that no segment has are 0. */
    private byte[] read(long address, int size) {
        byte[] bytes = new byte[size];
        for (ElfFile.Segment segment : file.segments()) {
            long from = Math.max(address, segment.address());
            long to = Math.min(address + size, segment.address() + segment.fileSize());
            if (from < to) {
                file.read(segment.offset() + from - segment.address(), to - from)
                        .get(bytes, (int) (from - address), (int) (to - from));
            }
        }
        return bytes;
    }
}
