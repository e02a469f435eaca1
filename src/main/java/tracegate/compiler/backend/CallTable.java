package tracegate.compiler.backend;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static tracegate.arch.known.Architectures.HOST;

import java.nio.ByteBuffer;
import java.util.Map;
import java.util.stream.IntStream;
import tracegate.arch.KernelRules;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Virtual;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Relation;
import tracegate.target.kernel.NumberedCall;

/**
 * Numbers the system calls of 64-bit and of 32-bit programs together, as places in one table.
 *
 * @param numberOffset where the saved registers have the call's number
 */
public record CallTable(int numberOffset, SavedCall.Either caller) {
    /** So many places are for 64-bit calls, and then as many for 32-bit calls. */
    private static final int NUMBERS = 1024;

    public static final int SIZE = 2 * NUMBERS;

    public static IntStream placesOf(NumberedCall call) {
        return IntStream.concat(
                IntStream.of(call.number()), call.twin().stream().mapToInt(twin -> NUMBERS + twin.number()));
    }

    /** Emits code for the place of the running call, in a program whose context starts with the saved registers. */
    public Virtual placeOfRunningCall(Code code, Virtual context, Label none) {
        // The kernel's own events take the number as an int too (syscall_get_nr).
        Virtual number = code.load(Integer.BYTES, code.load(8, context, 0), numberOffset);
        code.jumpIf(Relation.GE, number, NUMBERS, none);
        Virtual place = caller.narrowFlag(code);
        int shift = Integer.numberOfTrailingZeros(NUMBERS)
                - Integer.numberOfTrailingZeros(HOST.kernel().narrowCalls().flag());
        code.alu(shift < 0 ? AluOp.RSH : AluOp.LSH, place, Math.abs(shift)).alu(AluOp.ADD, place, number);
        HOST.kernel().narrowCalls().exitOfExec().ifPresent(exec -> correctAfter(exec, code, context, number, place));
        return place;
    }

    private static void correctAfter(
            KernelRules.ExitOfExec exec, Code code, Virtual context, Virtual number, Virtual place) {
        Label known = new Label();
        exec.cleared()
                .forEach(register -> code.jumpIf(
                        Relation.NE, code.load(8, code.load(8, context, 0), register.ptRegsOffset()), 0, known));
        code.jumpIf(Relation.EQ, number, 0, known).move(place, code.plus(number, NUMBERS));
        exec.narrowNumbers().forEach(narrow -> code.jumpIf(Relation.EQ, number, narrow, known));
        code.move(place, number).bind(known);
    }

    /** Emits code for the id of the running call's probe. */
    Virtual probeOfRunningCall(Code code, Virtual context, Map<NumberedCall, Integer> probes) {
        ByteBuffer ids = ByteBuffer.allocate(SIZE * Short.BYTES).order(LITTLE_ENDIAN);
        probes.forEach((call, id) ->
                placesOf(call).forEach(place -> ids.putShort(place * Short.BYTES, id.shortValue())));
        // The dispatcher has tested the number, but the verifier does not know that.
        Virtual place = placeOfRunningCall(code, context, code.cold(() -> code.exit(0)));
        Virtual entry = code.constant(ids.array());
        code.alu(AluOp.MUL, place, Short.BYTES).alu(AluOp.ADD, entry, place);
        return code.load(Short.BYTES, entry, 0);
    }
}
