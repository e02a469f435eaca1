package tracegate.result.frames;

import static java.nio.ByteOrder.LITTLE_ENDIAN;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import tracegate.arch.Architecture;
import tracegate.arch.Register;
import tracegate.platform.support.Memory;
import tracegate.result.layout.FrameLayout;
import tracegate.result.layout.FrameLayout.CallChain;
import tracegate.result.layout.FrameLayout.Entry;
import tracegate.result.layout.FrameLayout.Fixed;
import tracegate.result.layout.FrameLayout.Item;
import tracegate.result.layout.FrameLayout.MemoryBlock;
import tracegate.result.layout.FrameLayout.MemoryValue;
import tracegate.result.layout.FrameLayout.RegisterValue;
import tracegate.result.layout.FrameLayout.StackBytes;
import tracegate.result.layout.FrameLayout.VariableValue;
import tracegate.result.layout.FrameLayout.Word;
import tracegate.result.layout.SavedLink;
import tracegate.result.layout.Variable;

/** What one hit collected, decoded by its probe's layout. As {@link Memory}, it has only the bytes it collected. */
public final class Frame implements Memory {
    /** How the address of a piece of memory came about. */
    public enum AddressKind {
        /** From the bytecode alone: a global. */
        FIXED,
        COMPUTED,
        STACK
    }

    public record Piece(long address, ByteBuffer bytes, AddressKind kind) {
        public int length() {
            return bytes.limit();
        }
    }

    private final RawFrame raw;
    private final Map<Register, Long> registers = new TreeMap<>();
    private final Map<Integer, Long> variables = new LinkedHashMap<>();
    private final Map<Integer, ByteBuffer> results = new HashMap<>();
    private final List<Piece> pieces = new ArrayList<>();
    private @Nullable List<Long> callChain;
    private List<SavedLink> savedLinks = List.of();

    private @Nullable ByteBuffer eventRecord;

    public Frame(RawFrame raw, FrameLayout layout) {
        this.raw = raw;
        for (Entry entry : layout.entries()) {
            if (entry.mark() == FrameLayout.NO_MARK || raw.bytes().get(entry.mark()) != 0) {
                decode(entry.item());
            }
        }
    }

    /** Adds memory that stands for values of the frame. */
    public void addPieces(List<Piece> madeUp) {
        pieces.addAll(madeUp);
    }

    /**
     * Takes the codes of authentication out of the link register and the saved return addresses, as the kernel has done in the call chain.
     * GDB can take them only out of a program's addresses, and only with masks that no hook has.
     */
    public Frame withPlainReturns(Architecture architecture) {
        architecture.calls().link().filter(_ -> hasCallChain()).ifPresent(link -> {
            registers.computeIfPresent(
                    link, (_, address) -> inCallChain(address).orElse(address));
            long record = registers.getOrDefault(architecture.registers().framePointer(), 0L);
            for (int depth = 0; depth < callChain().size(); depth++) {
                ByteBuffer saved = ByteBuffer.wrap(read(record, 2 * Long.BYTES)).order(LITTLE_ENDIAN);
                if (saved.limit() < 2 * Long.BYTES) {
                    break;
                }
                long slot = record + Long.BYTES;
                inCallChain(saved.getLong(Long.BYTES)).ifPresent(plain -> overwrite(slot, plain));
                record = saved.getLong(0);
            }
        });
        return this;
    }

    private Optional<Long> inCallChain(long signed) {
        return callChain().stream()
                .filter(plain -> (int) plain.longValue() == (int) signed)
                .findFirst();
    }

    private void overwrite(long address, long word) {
        pieces.replaceAll(piece -> {
            long within = address - piece.address();
            if (within < 0 || within + Long.BYTES > piece.length()) {
                return piece;
            }
            ByteBuffer copy =
                    ByteBuffer.allocate(piece.length()).order(LITTLE_ENDIAN).put(0, piece.bytes(), 0, piece.length());
            return new Piece(piece.address(), copy.putLong((int) within, word), piece.kind());
        });
    }

    public RawFrame raw() {
        return raw;
    }

    public OptionalLong register(Register register) {
        Long value = registers.get(register);
        return value == null ? OptionalLong.empty() : OptionalLong.of(value);
    }

    public OptionalLong programCounter() {
        return register(Register.Role.PROGRAM_COUNTER);
    }

    public OptionalLong register(Register.Role role) {
        return registers.keySet().stream()
                .filter(register -> register.role() == role)
                .mapToLong(registers::get)
                .findFirst();
    }

    /** The last value that was collected of each, by GDB's number. */
    public Map<Integer, Long> variables() {
        return Collections.unmodifiableMap(variables);
    }

    /** The built-in variables that every frame knows from its header. */
    public Optional<Long> builtin(Variable.Builtin builtin) {
        return switch (builtin) {
            case CPU_ID -> Optional.of((long) raw.cpu());
            case CURRENT_TASK_PID -> Optional.of((long) raw.thread());
            case CLOCK -> Optional.of(raw.time()).filter(time -> time != 0);
            case CURRENT_TASK, CPU_NUMBER, BT, KRET -> Optional.empty();
        };
    }

    /** The bytes that were kept under this number. */
    public Optional<ByteBuffer> result(int number) {
        return Optional.ofNullable(results.get(number))
                .map(bytes -> bytes.duplicate().order(LITTLE_ENDIAN));
    }

    /** In the order they were collected; where two overlap, the first counts. */
    public List<Piece> pieces() {
        return Collections.unmodifiableList(pieces);
    }

    /** Code addresses, innermost first; empty unless $bt was collected. */
    public List<Long> callChain() {
        return callChain == null ? List.of() : callChain;
    }

    public List<SavedLink> savedLinks() {
        return savedLinks;
    }

    /** Whether $bt was collected, also where the kernel's stack was empty. */
    public boolean hasCallChain() {
        return callChain != null;
    }

    /** What $_sdata collected. Its first 8 bytes, the header that all events share, mean nothing. */
    public Optional<ByteBuffer> eventRecord() {
        return Optional.ofNullable(eventRecord).map(record -> record.duplicate().order(LITTLE_ENDIAN));
    }

    @Override
    public byte[] read(long address, int length) {
        ByteBuffer result = ByteBuffer.allocate(length);
        boolean found = true;
        while (found && result.hasRemaining()) {
            found = false;
            for (Piece piece : pieces) {
                long within = address + result.position() - piece.address();
                if (within >= 0 && within < piece.length()) {
                    result.put(piece.bytes()
                            .slice((int) within, Math.min(result.remaining(), piece.length() - (int) within)));
                    found = true;
                    break;
                }
            }
        }
        return Arrays.copyOf(result.array(), result.position());
    }

    private void decode(Item item) {
        switch (item) {
            case RegisterValue(Register register, Word value) -> registers.put(register, valueOf(value));
            case VariableValue(int number, Word value) -> variables.put(number, valueOf(value));
            case FrameLayout.ResultWord(int number, Word value) ->
                results.put(number, appended(results.get(number), valueOf(value)));
            case FrameLayout.ResultBytes(int number, Word length, int data, int room) ->
                results.put(number, raw.bytes().slice(data, Math.clamp(valueOf(length), 0, room)));
            case MemoryValue(Word base, long offset, int length, Word value) ->
                add(
                        base,
                        offset,
                        ByteBuffer.allocate(Long.BYTES)
                                .order(LITTLE_ENDIAN)
                                .putLong(valueOf(value))
                                .slice(0, length));
            case MemoryBlock(Word base, long offset, int length, int data, boolean string) ->
                add(base, offset, raw.bytes().slice(data, string ? lengthThroughNul(data, length) : length));
            case StackBytes(Word pointer, Word length, int data) ->
                pieces.add(
                        new Piece(valueOf(pointer), raw.bytes().slice(data, bounded(length, data)), AddressKind.STACK));
            case FrameLayout.EventRecord(Word length, int data) ->
                eventRecord = valueOf(length) > 0 ? raw.bytes().slice(data, bounded(length, data)) : null;
            case CallChain(Word length, int _) when valueOf(length) < 0 -> callChain = null;
            case CallChain(Word length, int data) -> {
                List<Long> words = IntStream.range(0, bounded(length, data) / Long.BYTES)
                        .mapToObj(i -> raw.bytes().getLong(data + i * Long.BYTES))
                        .toList();
                callChain = SavedLink.addressesAmong(words);
                savedLinks = SavedLink.among(words);
            }
        }
    }

    private static ByteBuffer appended(@Nullable ByteBuffer earlier, long word) {
        ByteBuffer bytes = ByteBuffer.allocate((earlier == null ? 0 : earlier.limit()) + Long.BYTES)
                .order(LITTLE_ENDIAN);
        return (earlier == null ? bytes : bytes.put(earlier)).putLong(word).flip();
    }

    private void add(Word base, long offset, ByteBuffer bytes) {
        pieces.add(new Piece(
                valueOf(base) + offset, bytes, base instanceof Fixed ? AddressKind.FIXED : AddressKind.COMPUTED));
    }

    private int bounded(Word length, int data) {
        return Math.clamp(valueOf(length), 0, raw.bytes().limit() - data);
    }

    private int lengthThroughNul(int data, int limit) {
        for (int i = 0; i < limit; i++) {
            if (raw.bytes().get(data + i) == 0) {
                return i + 1;
            }
        }
        return limit;
    }

    private long valueOf(Word word) {
        return word.in(raw.bytes());
    }
}
