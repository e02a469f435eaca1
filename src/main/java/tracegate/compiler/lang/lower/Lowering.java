package tracegate.compiler.lang.lower;

import static java.util.Objects.requireNonNull;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import tracegate.compiler.backend.Environment;
import tracegate.compiler.backend.GraphBuilder;
import tracegate.compiler.backend.SignedDivision;
import tracegate.compiler.ir.Address;
import tracegate.compiler.ir.Block;
import tracegate.compiler.ir.Op;
import tracegate.compiler.ir.Terminator;
import tracegate.compiler.ir.Test;
import tracegate.compiler.ir.Value;
import tracegate.compiler.lang.check.Term;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Relation;
import tracegate.result.layout.BitCounts;
import tracegate.result.layout.ControlLayout;
import tracegate.result.layout.Variable;
import tracegate.target.kernel.StandIns;

/** Adds a term to a graph. */
final class Lowering {
    private final GraphBuilder builder;

    private final Environment environment;
    private final boolean keepsInputs;
    private final Map<Integer, Value> bound = new HashMap<>();
    private GraphBuilder.Escapes escapes;

    /** With {@code keepsInputs} the frame also gets what the term reads, from which GDB can work its value out again. */
    Lowering(GraphBuilder builder, GraphBuilder.Escapes escapes, Environment environment, boolean keepsInputs) {
        this.builder = builder;
        this.escapes = escapes;
        this.environment = environment;
        this.keepsInputs = keepsInputs;
    }

    static void addAction(GraphBuilder builder, Term action, Environment environment, boolean keepsInputs) {
        builder.addAction((escapes, atEnd) -> {
            new Lowering(builder, escapes, environment, keepsInputs).valueOf(action);
            builder.end(atEnd.get());
        });
    }

    Value valueOf(Term term) {
        return switch (term) {
            case Term.Constant(long bits) -> Value.of(bits);
            case Term.Given(Op.RecordAddress record)
            when record.look() == 0 -> {
                Value address = builder.emit(record);
                builder.leaveIf(Test.of(Relation.EQ, address, Value.of(0)), escapes.onFault());
                yield address;
            }
            case Term.Given(Op.ReadBuiltin read) -> builtin(read);
            case Term.Given(Op.Pure source) -> builder.emit(source);
            case Term.Load load -> load(load);
            case Term.SureLoad(Term address, int size) ->
                builder.emit(new Op.Load(Address.of(valueOf(address)), size, null));
            case Term.StringLength(Term address, int limit) ->
                builder.emit(new Op.StringLength(valueOf(address), limit));
            case Term.Gathered(List<Term> words) -> builder.emit(new Op.Gather(valuesOf(words)));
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
            case Term.Get(int variable) -> input(variable, builder.emit(new Op.GetVariable(placeOf(variable))));
            case Term.Assign(int variable, Term value) -> {
                Value assigned = valueOf(value);
                builder.emit(new Op.SetVariable(placeOf(variable), assigned));
                yield input(variable, assigned);
            }
            case Term.Increase(int variable, Term amount) ->
                input(variable, builder.emit(new Op.AddToVariable(placeOf(variable), valueOf(amount))));
            case Term.Keyed keyed ->
                builder.emit(new Op.Keyed(
                        keyed.layout(), keyed.action(), valuesOf(keyed.key()), valuesOf(keyed.operands())));
            case Term.CountBits(BitCounts layout, int row, Term bits) ->
                builder.emit(new Op.CountBits(layout, row, valueOf(bits)));
            case Term.Count count -> {
                builder.emit(new Op.Count(valueOf(count.entry()), valuesOf(count.amounts()), count.areSigned()));
                yield Value.of(0);
            }
            case Term.InScope(Term task) -> builder.emit(new Op.InScope(valueOf(task)));
            case Term.ProcessOf(Term task) -> builder.emit(new Op.ProcessOf(valueOf(task)));
            case Term.BitLength(Term value) -> builder.emit(new Op.BitLength(valueOf(value)));
            case Term.Otherwise guarded -> guard(guarded);
            case Term.Note(ControlLayout.Counter counter) -> {
                builder.emit(new Op.Note(counter));
                yield Value.of(0);
            }
            case Term.Fault _ -> {
                builder.leaveIf(Test.of(Relation.EQ, Value.of(0), Value.of(0)), escapes.onFault());
                yield Value.of(0);
            }
            case Term.Ticket _ -> builder.emit(new Op.TakeTicket());
            case Term.BuiltPath path ->
                builder.emit(new Op.BuildPath(
                        valueOf(path.ticket()),
                        valueOf(path.mount()),
                        valueOf(path.dentry()),
                        path.layout(),
                        escapes.onFault()));
            case Term.Keep(int number, Term value) -> {
                Value kept = valueOf(value);
                builder.emit(new Op.KeepResult(number, kept));
                yield kept;
            }
            case Term.Copy copy -> copy(copy);
            case Term.Scan scan ->
                builder.emit(new Op.Scan(
                        Address.of(valueOf(scan.address())),
                        scan.automaton(),
                        scan.limit(),
                        scan.counts(),
                        escapes.onFault()));
        };
    }

    /** Evaluates the term here, and gives a term that stands for the resulting value from now on. */
    Term once(Term term) {
        Value value = valueOf(term);
        if (value instanceof Value.Const(long bits)) {
            return Term.of(bits);
        }
        int number = -1 - bound.size();
        bound.put(number, value);
        return new Term.Bound(number);
    }

    private List<Value> valuesOf(List<Term> terms) {
        return terms.stream().map(this::valueOf).toList();
    }

    private Value guard(Term.Otherwise guarded) {
        Block faulted = new Block();
        Block joined = new Block();
        GraphBuilder.Escapes outer = escapes;
        escapes = new GraphBuilder.Escapes(faulted, outer.onDivisionByZero());
        builder.end(new Terminator.Jump(joined, List.of(valueOf(guarded.value()))));
        escapes = outer;
        leadTo(joined, faulted, guarded.fallback());
        builder.begin(joined);
        return builder.newParameter(joined);
    }

    private Value load(Term.Load load) {
        Address address = Address.of(valueOf(load.address()));
        Value value = builder.emit(new Op.Load(address, load.size(), faultOf(load.address(), load.size())));
        if (keepsInputs) {
            builder.emit(new Op.KeepMemory(address, load.size(), value));
        }
        return value;
    }

    private Value copy(Term.Copy copy) {
        boolean isFixed = copy.isFixed();
        return builder.emit(new Op.CopyResult(
                copy.number(),
                copy.form(),
                Address.of(valueOf(copy.address())),
                valueOf(copy.length()),
                copy.room(),
                keepsInputs && (isFixed || copy.form() == Op.CopyResult.Form.STRING),
                isFixed ? faultOf(copy.address(), copy.room()) : escapes.onFault()));
    }

    /** Where a bad address leads; null for one inside the running task, which cannot be bad. */
    private @Nullable Block faultOf(Term address, int size) {
        Term base = address;
        long offset = 0;
        while (base instanceof Term.Alu(AluOp operator, Term left, Term.Constant(long more)) && operator == AluOp.ADD) {
            base = left;
            offset += more;
        }
        return base.equals(Term.Given.currentTask()) && offset >= 0 && offset <= environment.taskSize() - size
                ? null
                : escapes.onFault();
    }

    private Value builtin(Op.ReadBuiltin read) {
        Value value = builder.emit(read);
        if (keepsInputs && read.builtin() == Variable.Builtin.CURRENT_TASK) {
            builder.emit(new Op.KeepMemory(Address.of(Value.of(StandIns.CURRENT)), Long.BYTES, value));
        }
        environment.variables().forEach((number, variable) -> {
            if (variable == read.builtin()) {
                input(number, value);
            }
        });
        return value;
    }

    private Value input(int variable, Value value) {
        if (keepsInputs) {
            builder.emit(new Op.KeepVariable(variable, value));
        }
        return value;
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
        return requireNonNull(environment.variables().get(variable));
    }
}
