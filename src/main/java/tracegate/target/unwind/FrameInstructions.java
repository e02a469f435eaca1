package tracegate.target.unwind;

import static tracegate.arch.known.Architectures.HOST;
import static tracegate.target.unwind.CallRegisters.FP;
import static tracegate.target.unwind.CallRegisters.PC;
import static tracegate.target.unwind.CallRegisters.SP;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HexFormat;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import tracegate.arch.Register;
import tracegate.platform.support.ByteCursor;
import tracegate.target.elf.UnwindTable;

/**
 * Runs the call frame instructions of .eh_frame (DWARF 5, 6.4.2), for just the three registers that programs unwind with. libdw can
 * only be asked about one address at a time, and runs a function's instructions again for each.
 */
final class FrameInstructions implements UnwindTable.Reader {
    // DW_CFA_*, of which the first three have an operand in their low six bits.
    private static final int ADVANCE = 0x40;
    private static final int OFFSET = 0x80;
    private static final int RESTORE = 0xc0;
    private static final int NOP = 0x00;
    private static final int ADVANCE_1 = 0x02;
    private static final int ADVANCE_2 = 0x03;
    private static final int ADVANCE_4 = 0x04;
    private static final int OFFSET_EXTENDED = 0x05;
    private static final int RESTORE_EXTENDED = 0x06;
    private static final int UNDEFINED = 0x07;
    private static final int SAME_VALUE = 0x08;
    private static final int REGISTER = 0x09;
    private static final int REMEMBER = 0x0a;
    private static final int RECALL = 0x0b;
    private static final int DEFINE = 0x0c;
    private static final int DEFINE_REGISTER = 0x0d;
    private static final int DEFINE_OFFSET = 0x0e;
    private static final int DEFINE_EXPRESSION = 0x0f;
    private static final int EXPRESSION = 0x10;
    private static final int OFFSET_SIGNED = 0x11;
    private static final int DEFINE_SIGNED = 0x12;
    private static final int DEFINE_OFFSET_SIGNED = 0x13;
    private static final int NEGATE_RETURN_SIGNING = 0x2d;
    private static final int ARGUMENTS_SIZE = 0x2e;

    /** The column of the return address. */
    private static final int RETURN =
            HOST.calls().link().map(Register::dwarfNumber).orElse(PC);

    private static final boolean HAS_LINK = RETURN != PC;

    // DW_OP_*
    private static final int FROM_REGISTER = 0x70;
    private static final int LITERAL = 0x30;
    private static final String DEREFERENCE = "06";
    private static final String DEREFERENCE_AND_SKIP = "062308";

    /** What GNU linkers give a PLT after "rsp + 8": 8 more once (rip &amp; 15) has reached the literal. */
    private static final Pattern STUB = Pattern.compile("80003f1a(3.)2a332422");

    private static final int STUB_SIZE = 16;

    /** Where a value is: at or near the frame's address or a register. */
    private enum Base {
        UNCHANGED,
        NOWHERE,
        FRAME,
        STACK_POINTER,
        FRAME_POINTER,
        OTHER
    }

    /** {@code rest} is what follows the base and the offset in an expression, in hexadecimal. */
    private record Place(Base base, long offset, String rest) {
        static final Place UNCHANGED = new Place(Base.UNCHANGED, 0, "");
        static final Place OTHER = new Place(Base.OTHER, 0, "");

        boolean is(Base wanted, long distance) {
            return base == wanted && offset == distance && rest.isEmpty();
        }
    }

    private record State(Place frame, Place framePointer, Place returnAddress) {
        static final State EMPTY = new State(Place.OTHER, Place.UNCHANGED, HAS_LINK ? Place.UNCHANGED : Place.OTHER);
    }

    private final RowList rows;
    private final Deque<State> remembered = new ArrayDeque<>();
    private State initial = State.EMPTY;
    private State state = State.EMPTY;
    private long address;
    private long end;

    FrameInstructions(RowList rows) {
        this.rows = rows;
    }

    @Override
    public void read(UnwindTable.Entry entry, UnwindTable.Common common, ByteCursor in, int last) {
        int first = in.position();
        address = entry.start();
        end = address + entry.size();
        state = State.EMPTY;
        remembered.clear();
        boolean isUnderstood = run(in.seek(common.start()), common.end(), common);
        initial = state;
        if (!isUnderstood || !run(in.seek(first), last, common)) {
            state = State.EMPTY;
        }
        advance(end - address, common);
        rows.end(end);
    }

    /** False at an instruction that is not known. */
    private boolean run(ByteCursor in, int last, UnwindTable.Common common) {
        while (in.position() < last) {
            int code = in.u8();
            int low = code & (ADVANCE - 1);
            switch (code < ADVANCE ? code : code - low) {
                case NOP, NEGATE_RETURN_SIGNING -> {}
                case ADVANCE -> advance(low * common.codeStep(), common);
                case ADVANCE_1 -> advance(in.u8() * common.codeStep(), common);
                case ADVANCE_2 -> advance(in.u16() * common.codeStep(), common);
                case ADVANCE_4 -> advance(in.u32() * common.codeStep(), common);
                case OFFSET -> saveInFrame(low, in.uleb() * common.dataStep());
                case OFFSET_EXTENDED -> saveInFrame(in.uleb(), in.uleb() * common.dataStep());
                case OFFSET_SIGNED -> saveInFrame(in.uleb(), in.sleb() * common.dataStep());
                case RESTORE -> restore(low);
                case RESTORE_EXTENDED -> restore(in.uleb());
                case UNDEFINED -> save(in.uleb(), new Place(Base.NOWHERE, 0, ""));
                case SAME_VALUE -> save(in.uleb(), Place.UNCHANGED);
                case REGISTER -> save(in.uleb(), new Place(Base.OTHER, in.uleb(), ""));
                case EXPRESSION -> save(in.uleb(), expression(in));
                case REMEMBER -> remembered.push(state);
                case RECALL -> state = remembered.isEmpty() ? State.EMPTY : remembered.pop();
                case DEFINE -> define(baseOf(in.uleb()), in.uleb());
                case DEFINE_SIGNED -> define(baseOf(in.uleb()), in.sleb() * common.dataStep());
                case DEFINE_REGISTER -> define(baseOf(in.uleb()), state.frame().offset());
                case DEFINE_OFFSET -> define(state.frame().base(), in.uleb());
                case DEFINE_OFFSET_SIGNED -> define(state.frame().base(), in.sleb() * common.dataStep());
                case DEFINE_EXPRESSION ->
                    state = new State(expression(in), state.framePointer(), state.returnAddress());
                case ARGUMENTS_SIZE -> in.uleb();
                default -> {
                    return false;
                }
            }
        }
        return true;
    }

    private static Base baseOf(long register) {
        return register == SP ? Base.STACK_POINTER : register == FP ? Base.FRAME_POINTER : Base.OTHER;
    }

    private static Place expression(ByteCursor in) {
        long length = in.uleb();
        if (length < 0 || length > in.remaining()) {
            throw in.malformed("an expression is longer than its section");
        }
        long last = length + in.position();
        Base base = last > in.position() ? baseOf(in.u8() - FROM_REGISTER) : Base.OTHER;
        Place place = base == Base.OTHER
                ? Place.OTHER
                : new Place(base, in.sleb(), HexFormat.of().formatHex(in.bytes(last - in.position())));
        in.seek(last);
        return place;
    }

    private void define(Base base, long offset) {
        state = new State(new Place(base, offset, ""), state.framePointer(), state.returnAddress());
    }

    private void saveInFrame(long register, long offset) {
        if (register == FP || register == RETURN) {
            save(register, new Place(Base.FRAME, offset, ""));
        }
    }

    private void restore(long register) {
        save(register, register == FP ? initial.framePointer() : initial.returnAddress());
    }

    private void save(long register, Place place) {
        if (register == FP) {
            state = new State(state.frame(), place, state.returnAddress());
        } else if (register == RETURN) {
            state = new State(state.frame(), state.framePointer(), place);
        }
    }

    private void advance(long bytes, UnwindTable.Common common) {
        long next = Math.min(end, address + bytes);
        if (next > address && !addStubs(next)) {
            rows.add(address, common.isSignal() ? signalRule() : rule());
        }
        address = Math.max(address, next);
    }

    private boolean addStubs(long next) {
        Place frame = state.frame();
        Matcher stub = frame.rest().isEmpty() ? null : STUB.matcher(frame.rest());
        if (stub == null || !stub.matches() || frame.base() != Base.STACK_POINTER || next - address > 1 << 24) {
            return false;
        }
        int pushedAt = HexFormat.fromHexDigits(stub.group(1)) - LITERAL;
        for (long at = address; at < next; at++) {
            if (at == address || at % STUB_SIZE == 0 || at % STUB_SIZE == pushedAt) {
                rows.add(
                        at, UnwindRule.FROM_SP.with(frame.offset() + (at % STUB_SIZE >= pushedAt ? Long.BYTES : 0), 0));
            }
        }
        return true;
    }

    private int rule() {
        if (state.returnAddress().base() == Base.NOWHERE) {
            return UnwindRule.OUTERMOST.code();
        }
        if (HAS_LINK) {
            return linkedRule();
        }
        Place frame = state.frame();
        Place saved = state.framePointer();
        if (!state.returnAddress().is(Base.FRAME, -Long.BYTES)) {
            return UnwindRule.FOR_READER.code();
        }
        if (frame.base() == Base.FRAME_POINTER && frame.rest().equals(DEREFERENCE) && saved.is(Base.FRAME_POINTER, 0)) {
            return UnwindRule.REALIGNED.with(frame.offset(), 0);
        }
        UnwindRule kind = switch (frame.base()) {
            case STACK_POINTER ->
                frame.rest().isEmpty()
                        ? UnwindRule.FROM_SP
                        : frame.rest().equals(DEREFERENCE_AND_SKIP) ? UnwindRule.SAVED_ON_STACK : UnwindRule.FOR_READER;
            case FRAME_POINTER -> frame.rest().isEmpty() ? UnwindRule.FROM_FP : UnwindRule.FOR_READER;
            case UNCHANGED, NOWHERE, FRAME, OTHER -> UnwindRule.FOR_READER;
        };
        boolean isFollowed = saved.base() == Base.UNCHANGED || (saved.base() == Base.FRAME && saved.offset() < 0);
        return isFollowed && kind != UnwindRule.FOR_READER
                ? kind.with(frame.offset(), -saved.offset())
                : UnwindRule.FOR_READER.code();
    }

    private int linkedRule() {
        Place frame = state.frame();
        Place link = state.returnAddress();
        boolean isPlain =
                frame.rest().isEmpty() && (frame.base() == Base.STACK_POINTER || frame.base() == Base.FRAME_POINTER);
        UnwindRule kind = frame.base() == Base.STACK_POINTER ? UnwindRule.FROM_SP : UnwindRule.FROM_FP;
        boolean keepsPointer = state.framePointer().base() == Base.UNCHANGED;
        if (isPlain && keepsPointer && link.base() == Base.UNCHANGED) {
            return kind.with(frame.offset(), 0);
        }
        long slot = frame.offset() + link.offset() + Long.BYTES;
        if (!isPlain || link.base() != Base.FRAME || slot <= 0) {
            return UnwindRule.FOR_READER.code();
        }
        if (state.framePointer().is(Base.FRAME, link.offset() - Long.BYTES)) {
            return kind.with(frame.offset(), slot);
        }
        return keepsPointer && kind == UnwindRule.FROM_SP
                ? UnwindRule.RETURN_ONLY.with(frame.offset(), slot)
                : UnwindRule.FOR_READER.code();
    }

    /** The C library describes where the kernel's {@code struct sigcontext} has the registers. */
    private int signalRule() {
        Place frame = state.frame();
        boolean isUsual = frame.base() == Base.STACK_POINTER
                && frame.rest().equals(DEREFERENCE)
                && state.returnAddress().is(Base.STACK_POINTER, frame.offset() + Long.BYTES)
                && state.framePointer().base() == Base.STACK_POINTER;
        return isUsual
                ? UnwindRule.SIGNAL.with(
                        frame.offset(), frame.offset() - state.framePointer().offset())
                : UnwindRule.FOR_READER.code();
    }
}
