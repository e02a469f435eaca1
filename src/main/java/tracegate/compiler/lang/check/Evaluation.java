package tracegate.compiler.lang.check;

import java.util.OptionalLong;
import java.util.function.Function;
import java.util.function.LongBinaryOperator;
import tracegate.arch.Register;
import tracegate.compiler.ir.Op;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Relation;
import tracegate.platform.bpf.Width;
import tracegate.platform.support.Bits;
import tracegate.platform.support.Memory;

/** Works a simple term out in this process, from the registers and the memory that are at hand. */
public record Evaluation(Function<Register, OptionalLong> registers, Memory memory) {
    /** Empty if the term needs something that is not known. */
    public OptionalLong of(Term term) {
        return switch (term) {
            case Term.Constant(long bits) -> OptionalLong.of(bits);
            case Term.Given(Op.ReadRegister(Register register)) -> registers.apply(register);
            case Term.Extend(Term value, int bits, boolean signed) ->
                of(value).stream().map(word -> Bits.extend(word, bits, signed)).findFirst();
            case Term.Load(Term address, int size) ->
                of(address).stream()
                        .flatMap(at -> memory.readValue(at, size).stream())
                        .findFirst();
            case Term.Alu(AluOp operator, Term left, Term right) ->
                both(left, right, (a, b) -> operator.apply(Width.W64, a, b));
            case Term.Compare(Relation relation, Term left, Term right) ->
                both(left, right, (a, b) -> relation.holds(Width.W64, a, b) ? 1 : 0);
            default -> OptionalLong.empty();
        };
    }

    private OptionalLong both(Term left, Term right, LongBinaryOperator operation) {
        return of(left).stream()
                .flatMap(a -> of(right).stream().map(b -> operation.applyAsLong(a, b)))
                .findFirst();
    }
}
