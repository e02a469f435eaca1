package tracegate.compiler.backend;

import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import tracegate.arch.Formula;
import tracegate.arch.Register;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Callee;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Relation;

/**
 * Emits formulas at the start of a uprobe's program, which may still wait for a page there.
 * The program leaves if it cannot read a formula's memory, since the traced instruction is then going to fault too.
 */
public final class FormulaWriter {
    private final Code code;
    private final Map<Formula, Operand> written = new HashMap<>();

    private FormulaWriter(Code code) {
        this.code = code;
    }

    public static Virtual write(Code code, Formula formula) {
        return code.copy(new FormulaWriter(code).operandOf(formula));
    }

    public static Virtual write(Code code, RegisterSource.ByCookie source) {
        Map<Formula, List<Long>> cookiesByFormula = new TreeMap<>(source.others())
                .entrySet().stream()
                        .filter(each -> !each.getValue().equals(source.usual()))
                        .collect(Collectors.groupingBy(
                                Map.Entry::getValue,
                                LinkedHashMap::new,
                                Collectors.mapping(Map.Entry::getKey, Collectors.toList())));
        if (cookiesByFormula.isEmpty()) {
            return write(code, source.usual());
        }
        Virtual cookie = code.call(Callee.Helper.GET_ATTACH_COOKIE, code.context());
        Virtual value = code.newRegister();
        Label known = new Label();
        cookiesByFormula.forEach((formula, cookies) -> {
            Label other = code.cold(() -> code.move(value, write(code, formula)).jump(known));
            cookies.forEach(each -> code.jumpIf(Relation.EQ, cookie, each, other));
        });
        code.move(value, write(code, source.usual())).bind(known);
        return value;
    }

    private Operand operandOf(Formula formula) {
        Operand known = written.get(formula);
        if (known != null) {
            return known;
        }
        Operand value = switch (formula) {
            case Formula.Constant(long bits) -> Operand.of(bits);
            case Formula.InRegister(Register register) ->
                code.load(register.savedSize(), code.context(), register.ptRegsOffset());
            case Formula.Binary(AluOp operator, Formula left, Formula right) -> {
                Operand second = operandOf(right);
                Virtual result = code.copy(operandOf(left));
                code.alu(operator, result, second);
                yield result;
            }
            case Formula.Loaded(Formula address, int size) -> load(operandOf(address), size);
        };
        written.put(formula, value);
        return value;
    }

    private Virtual load(Operand address, int size) {
        Virtual failed =
                code.call(Callee.Helper.COPY_FROM_USER, code.plus(Code.STACK, Code.BUFFER), Operand.of(size), address);
        code.jumpIf(Relation.NE, failed, 0, code.cold(() -> code.exit(0)));
        return code.load(size, Code.STACK, Code.BUFFER);
    }
}
