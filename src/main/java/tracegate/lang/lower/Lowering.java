package tracegate.lang.lower;

import static java.util.Objects.requireNonNull;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import tracegate.bpf.AluOp;
import tracegate.bpf.Relation;
import tracegate.compiler.GraphBuilder;
import tracegate.compiler.SignedDivision;
import tracegate.compiler.ir.Address;
import tracegate.compiler.ir.Block;
import tracegate.compiler.ir.Op;
import tracegate.compiler.ir.Terminator;
import tracegate.compiler.ir.Test;
import tracegate.compiler.ir.Value;
import tracegate.lang.check.Term;
import tracegate.layout.Variable;

/** Adds a term to a graph. */
final class Lowering {
    private final GraphBuilder builder;
    private final GraphBuilder.Escapes escapes;
    private final Map<Integer, Variable> variables;
    private final Map<Integer, Value> bound = new HashMap<>();

    Lowering(GraphBuilder builder, GraphBuilder.Escapes escapes, Map<Integer, Variable> variables) {
        this.builder = builder;
        this.escapes = escapes;
        this.variables = variables;
    }

    Value valueOf(Term term) {
        return switch (term) {
            case Term.Constant(long bits) -> Value.of(bits);
            case Term.Given(Op.RecordAddress record) -> {
                Value address = builder.emit(record);
                builder.leaveIf(Test.of(Relation.EQ, address, Value.of(0)), escapes.onFault());
                yield address;
            }
            case Term.Given(Op.Pure source) -> builder.emit(source);
            case Term.Load(Term address, int size) ->
                builder.emit(new Op.Load(Address.of(valueOf(address)), size, escapes.onFault()));
            case Term.Extend(Term value, int bits, boolean signed) ->
                builder.emit(new Op.Extend(valueOf(value), bits, signed));
            case Term.Alu(AluOp operator, Term left, Term right) -> binary(operator, valueOf(left), valueOf(right));
            case Term.Divide divide -> divide(divide);
            case Term.Compare compare -> builder.emit(new Op.Compare(testOf(compare)));
            case Term.Choice choice -> choose(choice);
            case Term.Let(int number, Term value, Term body) -> {
                bound.put(number, valueOf(value));
                yield valueOf(body);
            }
            case Term.Bound(int number) -> requireNonNull(bound.get(number));
            case Term.Get(int variable) -> builder.emit(new Op.GetVariable(placeOf(variable)));
            case Term.Assign(int variable, Term value) -> {
                Value assigned = valueOf(value);
                builder.emit(new Op.SetVariable(placeOf(variable), assigned));
                yield assigned;
            }
            case Term.Increase(int variable, Term amount) ->
                builder.emit(new Op.AddToVariable(placeOf(variable), valueOf(amount)));
            case Term.Scan scan ->
                builder.emit(new Op.Scan(
                        Address.of(valueOf(scan.address())),
                        scan.automaton(),
                        scan.limit(),
                        scan.counts(),
                        escapes.onFault()));
        };
    }

    private Test testOf(Term.Compare compare) {
        return Test.of(compare.relation(), valueOf(compare.left()), valueOf(compare.right()));
    }

    private Value divide(Term.Divide divide) {
        Value left = valueOf(divide.left());
        Value right = valueOf(divide.right());
        builder.leaveIf(Test.of(Relation.EQ, right, Value.of(0)), escapes.onDivisionByZero());
        return divide.signed()
                ? new SignedDivision<Value>(Value::of, this::binary).apply(divide.operator(), left, right)
                : binary(divide.operator(), left, right);
    }

    /** The optimiser later leads each side of a short circuit straight to its outcome. */
    private Value choose(Term.Choice choice) {
        Block ifTrue = new Block();
        Block ifFalse = new Block();
        Block joined = new Block();
        builder.end(
                new Terminator.Branch(Test.of(Relation.NE, valueOf(choice.condition()), Value.of(0)), ifTrue, ifFalse));
        leadTo(joined, ifTrue, choice.ifTrue());
        leadTo(joined, ifFalse, choice.ifFalse());
        builder.begin(joined);
        return builder.newParameter(joined);
    }

    private void leadTo(Block joined, Block side, Term value) {
        builder.begin(side);
        builder.end(new Terminator.Jump(joined, List.of(valueOf(value))));
    }

    private Value binary(AluOp operator, Value left, Value right) {
        return builder.emit(Op.Binary.of(operator, left, right));
    }

    private Variable placeOf(int variable) {
        return requireNonNull(variables.get(variable));
    }
}
