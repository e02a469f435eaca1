package tracegate.engine.hook.user;

import static java.util.stream.Collectors.toMap;
import static tracegate.arch.known.Architectures.HOST;

import java.util.HashMap;
import java.util.Map;
import java.util.function.Function;
import tracegate.arch.Formula;
import tracegate.arch.Register;
import tracegate.compiler.backend.FormulaWriter;
import tracegate.compiler.backend.RegisterSource;
import tracegate.compiler.machine.Code;
import tracegate.engine.hook.Companion;
import tracegate.platform.bpf.Relation;

/** The uprobes of one function's return. Their one program tells by the cookie which of them is not on a return instruction. */
record ReturnPlaces(Exits exits, long shownAddress) implements Companion {
    Map<Long, Integer> poppedByAddress() {
        Map<Long, Integer> popped = new HashMap<>();
        exits.returns().forEach(address -> popped.put(address, 0));
        exits.early().forEach(early -> popped.put(early.address(), -early.stillPushed()));
        return popped;
    }

    /** What the register is going to hold at the return. The search for the exits has to have needed it. */
    RegisterSource.ByCookie sourceOf(Register register) {
        Map<Long, Formula> others = atEarlyPlaces(early -> early.valueOf(register));
        if (register.equals(HOST.calls().result())) {
            exits.handovers()
                    .forEach(jump -> others.put(
                            Traps.cookieOf(jump, shownAddress, 0),
                            Formula.of(HOST.calls().arguments().getFirst())));
        }
        return new RegisterSource.ByCookie(Formula.of(register), others);
    }

    @Override
    public void atEntry(Code code) {
        if (exits.early().stream().anyMatch(early -> !early.condition().equals(Formula.TRUE))) {
            RegisterSource.ByCookie returns =
                    new RegisterSource.ByCookie(Formula.TRUE, atEarlyPlaces(EarlyReturn::condition));
            code.jumpIf(Relation.EQ, FormulaWriter.write(code, returns), 0, code.cold(() -> code.exit(0)));
        }
    }

    private Map<Long, Formula> atEarlyPlaces(Function<EarlyReturn, Formula> formula) {
        return exits.early().stream()
                .collect(toMap(
                        early -> Traps.cookieOf(early.address(), shownAddress, -early.stillPushed()),
                        formula,
                        (first, _) -> first,
                        HashMap::new));
    }
}
