package tracegate.compiler.passes;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import tracegate.compiler.ir.Block;
import tracegate.compiler.ir.Definition;
import tracegate.compiler.ir.Graph;
import tracegate.compiler.ir.Op;
import tracegate.compiler.ir.Op.Binary;
import tracegate.compiler.ir.Op.Extend;
import tracegate.compiler.ir.Terminator;
import tracegate.compiler.ir.Test;
import tracegate.compiler.ir.Value;
import tracegate.compiler.ir.Value.Const;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Width;

/**
 * Works backward from the uses to how many low bits of each value matter. GDB computes {@code int} arithmetic in 64
 * bits and extends after every step; where 32 bits matter, this uses 32-bit instructions and skips the extensions.
 */
final class NarrowArithmetic implements Consumer<Graph> {
    private final Magnitude.Table magnitudes = new Magnitude.Table();
    private final Map<Value, Integer> demand = new HashMap<>();
    private Map<Value, Op> definitions = Map.of();

    @Override
    public void accept(Graph graph) {
        definitions = graph.definitions();
        graph.blocks.forEach(block -> block.body.forEach(magnitudes::learn));
        for (Block block : graph.blocks.reversed()) {
            block.end = narrow(block.end);
            for (int i = block.body.size() - 1; i >= 0; i--) {
                Definition wide = block.body.get(i);
                block.body.set(i, new Definition(wide.result(), narrow(wide.op(), demandOn(wide.result()))));
            }
        }
    }

    private Terminator narrow(Terminator end) {
        return switch (end) {
            case Terminator.Jump(Block target, List<Value> arguments) ->
                new Terminator.Jump(
                        target,
                        IntStream.range(0, arguments.size())
                                .mapToObj(i -> use(arguments.get(i), demandOn(target.parameters.get(i))))
                                .toList());
            case Terminator.Branch branch ->
                new Terminator.Branch(narrow(branch.test()), branch.ifTrue(), branch.ifFalse());
            case Terminator.Exit _ -> end;
        };
    }

    private Op narrow(Op op, int wanted) {
        return switch (op) {
            case Binary binary -> narrow(binary, wanted);
            case Extend(Value value, int bits, boolean signed) ->
                new Extend(use(value, Math.min(wanted, bits)), bits, signed);
            case Op.Compare(Test test) -> new Op.Compare(narrow(test));
            default -> op.map(value -> use(value, Long.SIZE));
        };
    }

    private Binary narrow(Binary binary, int wanted) {
        AluOp operator = binary.operator();
        Value right = binary.right();
        Width fitting = wanted <= Integer.SIZE ? Width.W32 : Width.W64;
        int count = right instanceof Const(long constant) ? (int) constant : Long.SIZE;
        return switch (operator) {
            case ADD, SUB, MUL, OR, XOR, MOV ->
                new Binary(operator, fitting, use(binary.left(), wanted), use(right, wanted));
            case AND -> {
                int masked = right instanceof Const
                        ? Math.min(wanted, magnitudes.of(right).unsignedBits())
                        : wanted;
                yield new Binary(operator, fitting, use(binary.left(), masked), use(right, wanted));
            }
            case LSH ->
                new Binary(
                        operator,
                        count < Integer.SIZE ? fitting : Width.W64,
                        use(binary.left(), wanted),
                        use(right, Long.SIZE));
            case RSH, ARSH ->
                Binary.of(operator, use(binary.left(), Math.min(Long.SIZE, wanted + count)), use(right, Long.SIZE));
            case DIV, MOD -> {
                Width width = bothFit(binary.left(), right, false) ? Width.W32 : Width.W64;
                yield new Binary(operator, width, use(binary.left(), width.bits()), use(right, width.bits()));
            }
        };
    }

    // Sign extension keeps both the signed and the unsigned order; zero extension keeps only the unsigned.
    private Test narrow(Test test) {
        boolean fits = bothFit(test.left(), test.right(), true)
                || (!test.relation().isSigned() && bothFit(test.left(), test.right(), false));
        Width width = fits ? Width.W32 : Width.W64;
        return new Test(test.relation(), width, use(test.left(), width.bits()), use(test.right(), width.bits()));
    }

    private boolean bothFit(Value a, Value b, boolean signed) {
        return magnitudes.of(a).fits(Integer.SIZE, signed) && magnitudes.of(b).fits(Integer.SIZE, signed);
    }

    /** Notes that the low {@code bits} of a value are needed, and gives the simplest value that has them. */
    private Value use(Value value, int bits) {
        Value source = value;
        while (definitions.get(source) instanceof Extend extend && extend.bits() >= bits) {
            source = extend.value();
        }
        demand.merge(source, bits, Math::max);
        return source;
    }

    private int demandOn(Value value) {
        return demand.getOrDefault(value, 0);
    }
}
