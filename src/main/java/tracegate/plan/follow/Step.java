package tracegate.plan.follow;

import static tracegate.arch.known.Architectures.HOST;

import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import tracegate.arch.Transfer;
import tracegate.compiler.backend.Script;
import tracegate.compiler.lang.check.Term;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Relation;
import tracegate.result.values.Trail;

/**
 * An instruction at which a followed call leaves a frame.
 *
 * @param lines those that start there, in order
 * @param value what its frames have the call's value as
 * @param script empty if a probe there could not tell whose call it is
 * @param isLast whether it closes the call
 */
public record Step(
        long address,
        List<LineStart> lines,
        Optional<CallSite> call,
        Kept kept,
        Term value,
        Optional<Script> script,
        boolean isLast) {
    /** After a call in a program: 1 unless a handler of an exception has come there instead, which has made calls since. */
    static final Term HAS_RETURNED = returnAddress(HOST.calls().pushedByCall())
            .compare(Relation.EQ, Term.Given.register(HOST.registers().programCounter()));

    /** At a function's entry, or just after its return, which has {@code popped} bytes off the stack. */
    public static Term returnAddress(int popped) {
        return HOST.calls()
                .link()
                .<Term>map(Term.Given::register)
                .orElseGet(() -> new Term.Load(
                        Term.Given.register(HOST.registers().stackPointer()).plus(-popped), Long.BYTES));
    }

    /**
     * A line that starts at a step.
     *
     * @param scope the inlined calls that lead to it
     * @param locals those of its function
     */
    public record LineStart(Trail.Position position, Kind kind, List<?> scope, List<Local> locals) {
        public enum Kind {
            STATEMENT,
            /** Of a statement that may belong to the instructions before a label. */
            BEFORE_LABEL,
            /** Of a line that the compiler has not marked as a statement. */
            FRAGMENT,
            /** The step starts a line whose code may stand for an equal line's too. */
            MERGED,
            /** Of the closing brace, which has the function's last instruction. */
            END,
            /** Of another line that is said to have that instruction, which may be a copy from anywhere. */
            STRAY_END;

            boolean isEnd() {
                return this == END || this == STRAY_END;
            }
        }
    }

    /**
     * A variable that a step's frames have.
     *
     * @param identity tells it from others of its name
     * @param index its place among a frame's values
     * @param mayBeUnset whether it may hold whatever was there before
     * @param slot where it is on the stack, counted from the entry's stack pointer
     */
    public record Local(String name, Object identity, int index, boolean mayBeUnset, OptionalLong slot, int size) {
        boolean covers(long written) {
            return slot.isPresent() && written >= slot.getAsLong() && written < slot.getAsLong() + size;
        }
    }

    /**
     * A call that a step makes.
     *
     * @param returnsTo empty for a jump in place of a last call
     * @param body the callee's steps, if it is followed
     * @param pointed where the callee's steps are found, if it is called through a pointer and is to be followed
     * @param isOpaque whether it should be, and cannot
     */
    public record CallSite(
            Transfer transfer,
            OptionalLong returnsTo,
            Optional<Body> body,
            Optional<PointedFunctions> pointed,
            boolean isOpaque) {
        public static Term targetOf(Transfer.Indirect pointer) {
            Term base = pointer.base().<Term>map(Term.Given::register).orElse(Term.of(0));
            Term address = pointer.index()
                    .map(index ->
                            base.alu(AluOp.ADD, Term.Given.register(index).alu(AluOp.MUL, Term.of(pointer.scale()))))
                    .orElse(base)
                    .plus(pointer.offset());
            return pointer.isInMemory() ? new Term.Load(address, Long.BYTES) : address;
        }
    }
}
