package tracegate.compiler.backend;

import static tracegate.arch.known.Architectures.HOST;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import tracegate.compiler.backend.MemoryReader.ReadAddress;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.compiler.stacks.LinkSearch;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Callee;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Relation;
import tracegate.platform.linux.Pages;
import tracegate.platform.support.Failure;
import tracegate.result.layout.FrameHeader;
import tracegate.result.layout.FrameLayout;
import tracegate.result.layout.FrameLayout.CallChain;
import tracegate.result.layout.FrameLayout.Entry;
import tracegate.result.layout.FrameLayout.Fixed;
import tracegate.result.layout.FrameLayout.Item;
import tracegate.result.layout.FrameLayout.MemoryBlock;
import tracegate.result.layout.FrameLayout.StackBytes;
import tracegate.result.layout.FrameLayout.Stored;
import tracegate.result.layout.FrameLayout.Word;

/** Emits the stores that fill a frame, and keeps the layout that describes them. */
public final class FrameWriter {
    public static final int CALL_CHAIN_BYTES = LinkSearch.MAX_WORDS * Long.BYTES;

    /** BPF_F_USER_STACK. */
    private static final int USER_STACK = 1 << 8;

    private final Code code;
    private final HitValues values;
    private final MemoryReader memory;
    private final HookContext hook;
    private final Virtual record;
    private final List<Entry> entries = new ArrayList<>();
    private final List<Item> unmarked = new ArrayList<>();
    private int size = FrameHeader.SIZE;
    private int nextMark;
    private int faultMark = FrameLayout.NO_MARK;

    FrameWriter(Code code, HitValues values, MemoryReader memory, HookContext hook) {
        this.code = code;
        this.values = values;
        this.memory = memory;
        this.hook = hook;
        this.record = code.newRegister();
    }

    public static Failure tooLarge(long size) {
        return new Failure(
                "it collects %s bytes or more, and the limit for a frame is %d"
                        .formatted(Long.toUnsignedString(size), FrameHeader.MAX_FRAME_SIZE),
                "collect single members, or a shorter array");
    }

    /** Holds the address of the record. */
    Virtual record() {
        return record;
    }

    /** Puts a number into the frame, unless it is a constant. */
    public Word store(Operand value) {
        if (value instanceof Operand.Constant(long constant)) {
            return new Fixed(constant);
        }
        int offset = allocate(Long.BYTES);
        code.store(8, record, offset, value);
        return new Stored(offset);
    }

    /** Adds an item whose parts have been stored. It is in the layout after the next {@link #mark}. */
    public void add(Item item) {
        unmarked.add(item);
    }

    /**
     * Says that the items added since the last call are in the frame. It must be called before any jump.
     *
     * @param certain whether every frame passes this point, in which case nothing needs to be written
     */
    public void mark(boolean certain) {
        if (unmarked.isEmpty()) {
            return;
        }
        int mark = certain ? FrameLayout.NO_MARK : allocateMark();
        if (!certain) {
            code.store(1, record, mark, Operand.of(1));
        }
        unmarked.forEach(item -> entries.add(new Entry(mark, item)));
        unmarked.clear();
    }

    public void noteFault() {
        if (faultMark == FrameLayout.NO_MARK) {
            faultMark = allocateMark();
        }
        code.store(1, record, faultMark, Operand.of(1));
    }

    /** Copies memory into the frame, to be shown at {@code base + offset}. */
    public void copy(Word base, long offset, ReadAddress source, int length, boolean string, @Nullable Label onFault) {
        int data = allocate(string ? length + 1 : length);
        if (string) {
            memory.copyString(source, record, data, length + 1, onFault);
        } else {
            memory.copy(source, record, data, length, onFault);
        }
        add(new MemoryBlock(base, offset, length, data, string));
    }

    /** Keeps the kernel's own walk of the stack and, where the hook has a stack pointer, raw bytes for GDB's. */
    public void keepStack(boolean forUnwinding) {
        int chain = allocate(CALL_CHAIN_BYTES);
        Operand flags = Operand.of(hook.inUserCode() ? USER_STACK : 0);
        Virtual length = code.call(
                Callee.Helper.GET_STACK,
                values.context(),
                code.plus(record, chain),
                Operand.of(CALL_CHAIN_BYTES),
                flags);
        add(new CallChain(
                store(hook.inUserCode() ? length : values.addSavedLinks(() -> code.plus(record, chain), length)),
                chain));
        hook.link().ifPresent(link -> add(new FrameLayout.RegisterValue(link, store(values.register(link)))));
        if (forUnwinding && hook.registers().containsKey(HOST.registers().stackPointer())) {
            keepStackBytes(code.plus(
                    values.register(HOST.registers().stackPointer()),
                    hook.inUserCode() ? -HOST.calls().redZone() : 0));
        }
    }

    // A page's worth, or if the stack ends sooner, the rest of the page that it is in.
    private void keepStackBytes(Operand pointer) {
        int data = allocate(Pages.SMALLEST);
        ReadAddress top = ReadAddress.at(pointer);
        Virtual length = code.copy(Operand.of(Pages.SMALLEST));
        Label copied = new Label();
        Label shorter = code.cold(() -> {
            code.move(length, pointer)
                    .alu(AluOp.XOR, length, -1)
                    .alu(AluOp.AND, length, Pages.SMALLEST - 1)
                    .alu(AluOp.ADD, length, 1);
            code.jumpIf(Relation.SGE, memory.tryCopy(top, record, data, length), 0, copied);
            code.move(length, Operand.of(0)).jump(copied);
        });
        code.jumpIf(Relation.SLT, memory.tryCopy(top, record, data, Operand.of(Pages.SMALLEST)), 0, shorter)
                .bind(copied);
        add(new StackBytes(store(pointer), store(length), data));
    }

    /** Must come last, since frames end where their record does. */
    void keepEventRecord(EventData source) {
        int length = allocate(Long.BYTES);
        int data = allocate(source.room());
        source.fill(code, values.context(), record, length, data);
        add(new FrameLayout.EventRecord(new Stored(length), data));
        mark(true);
    }

    FrameLayout layout() {
        return new FrameLayout(size, entries, faultMark);
    }

    private int allocateMark() {
        if (nextMark % Long.BYTES == 0) {
            nextMark = allocate(Long.BYTES);
        }
        return nextMark++;
    }

    int allocate(int bytes) {
        int offset = size;
        size += Math.ceilDiv(bytes, Long.BYTES) * Long.BYTES;
        if (size > FrameHeader.MAX_FRAME_SIZE) {
            throw tooLarge(size);
        }
        return offset;
    }
}
