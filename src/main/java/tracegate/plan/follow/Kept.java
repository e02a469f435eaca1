package tracegate.plan.follow;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.Function;
import tracegate.arch.Register;
import tracegate.compiler.backend.Needs;
import tracegate.compiler.backend.Script;
import tracegate.compiler.lang.check.Collected;
import tracegate.compiler.lang.check.Collector;
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.check.Typed;
import tracegate.compiler.lang.lower.Collecting;
import tracegate.compiler.lang.lower.Conditioned;
import tracegate.compiler.lang.lower.Marked;
import tracegate.result.data.Datum;
import tracegate.result.frames.RawFrame;
import tracegate.result.layout.FrameLayout;
import tracegate.result.values.Column;
import tracegate.result.values.HitDecoder;
import tracegate.result.values.HitSchema;
import tracegate.result.values.Reading;
import tracegate.target.types.Type;

/** What the frames of one of the probes inside or around a call hold. */
public final class Kept {
    private final Collector collector;
    private final List<Term> actions = new ArrayList<>();
    private final List<Column> columns = new ArrayList<>();
    private final Map<Term, Integer> words = new HashMap<>();
    private final Map<List<Object>, Integer> variables = new HashMap<>();

    public Kept(Collector collector) {
        this.collector = collector;
    }

    public Kept word(Term term) {
        words.computeIfAbsent(term, _ -> add(collector.number(new Typed.Scalar(Type.LONG, term))));
        return this;
    }

    /** The value's index among a frame's values. Empty if the variable has no value here, or computing it could stop the run. */
    OptionalInt variable(Typed value) {
        Collected collected = collector.collectShallow(value);
        if (collected.action().stream()
                .allMatch(action -> action.everyPart().stream().anyMatch(Term.Divide.class::isInstance))) {
            return OptionalInt.empty();
        }
        return OptionalInt.of(variables.computeIfAbsent(identityOf(value), _ -> add(collected)));
    }

    /** The index among a frame's values. */
    public int expression(String text) {
        return add(collector.collect(text));
    }

    private static List<Object> identityOf(Typed value) {
        List<Object> where = switch (value) {
            case Typed.Scalar scalar -> List.of(scalar.term());
            case Typed.InMemory memory -> List.of(memory.address());
            case Typed.InWord word -> List.of(word.word(), word.bitOffset());
            case Typed.InPieces pieces -> List.of(pieces.pieces(), pieces.bitOffset());
            case Typed.PathName _,
                    Typed.Stack _,
                    Typed.CgroupName _,
                    Typed.Untyped _,
                    Typed.Literal _,
                    Typed.Unavailable _ -> List.of(new Object());
        };
        return List.of(value.getClass(), value.type().name(), value.type().size(), where);
    }

    /** An action that keeps nothing. */
    public void perform(Term action) {
        actions.add(action);
    }

    private int add(Collected collected) {
        actions.add(collected.action().orElseThrow());
        columns.add(new Column("", collected.reading()));
        return columns.size() - 1;
    }

    List<Term> actions() {
        return List.copyOf(actions);
    }

    public Script scriptIf(Term condition, Set<Collecting.Extra> extras, long passCount) {
        return new Conditioned(condition, new Collecting(actions(), extras, passCount));
    }

    /** For a probe inside a function. */
    public Script stepIf(Term condition) {
        return new Marked(scriptIf(condition, Set.of(), 0), Needs.Trait.STEP);
    }

    /** For frames with this layout. */
    public Function<RawFrame, Values> reader(FrameLayout layout, HitDecoder decoder) {
        HitSchema schema = new HitSchema("", layout, Optional.empty(), columns, new Reading.Missing());
        Function<RawFrame, List<Datum>> values = decoder.readerOf(schema);
        return frame -> new Values(frame, values.apply(frame), words);
    }

    /** The values of one frame. */
    public record Values(RawFrame frame, List<Datum> all, Map<Term, Integer> words) {
        public OptionalLong word(Term term) {
            Integer index = words.get(term);
            return index != null && all.get(index) instanceof Datum.Int number
                    ? OptionalLong.of(number.value())
                    : OptionalLong.empty();
        }

        public OptionalLong register(Register register) {
            return word(Term.Given.register(register));
        }
    }
}
