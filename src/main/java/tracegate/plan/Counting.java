package tracegate.plan;

import java.util.List;
import java.util.Optional;
import tracegate.compiler.lang.check.Computations;
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.check.Typed;
import tracegate.plan.request.Labelled;
import tracegate.platform.support.Failure;
import tracegate.result.layout.BucketScale;
import tracegate.result.layout.ControlLayout;
import tracegate.result.layout.TableLayout;
import tracegate.result.tables.Measure;
import tracegate.target.types.Type;

/**
 * What one location adds to a table in the kernel, besides its keys.
 *
 * @param entry in a table that has no keys, where it counts
 * @param amounts that of each measure which is added up, or of a histogram's integer
 * @param endsWithBucket whether the last key of a histogram is the number of a bucket, and not a value
 */
public record Counting(Term entry, List<Typed.Scalar> amounts, boolean endsWithBucket) {

    /** Adds the keys. With {@code hasKeys} false, powers of two are counted in place, and need none. */
    static Counting of(Query query, Measure measure, boolean hasKeys, Columns keys, Computations computations) {
        query.keys().forEach(keys::add);
        if (measure.kind() != Measure.Kind.HISTOGRAM) {
            return new Counting(
                    Term.of(0),
                    query.measured().stream()
                            .map(typed -> computations.amountOf(typed.expression()))
                            .toList(),
                    false);
        }
        Labelled measured = query.measured().getFirst();
        Optional<Typed.Scalar> value = integerOf(measured.expression(), measure.scale(), computations);
        if (value.isEmpty()) {
            keys.add(measured);
            return new Counting(Term.of(0), List.of(), false);
        }
        Term bucket = computations.bucketOf(value.get(), measure.scale());
        if (hasKeys) {
            keys.addNumber(measure.expression(), new Typed.Scalar(Type.LONG, bucket));
        }
        return new Counting(
                hasKeys ? Term.of(0) : new Term.Otherwise(bucket, Term.of(BucketScale.UNAVAILABLE)),
                List.of(value.get()),
                true);
    }

    /** Empty if the histogram is of values that are no integers, or of a value that is missing here. */
    private static Optional<Typed.Scalar> integerOf(String expression, BucketScale scale, Computations computations) {
        if (scale.width().isPresent()) {
            return Optional.of(computations.amountOf(expression));
        }
        try {
            return computations.integerOf(expression);
        } catch (Failure _) {
            return Optional.empty();
        }
    }

    /** Whether the amounts of the measure with this index can reach 2^63. */
    boolean isHuge(int measure) {
        return measure < amounts.size()
                && amounts.get(measure).type() instanceof Type.Int type
                && !type.signed()
                && type.bits() == Long.SIZE;
    }

    Term into(TableLayout table, List<Boolean> areSigned) {
        List<Term> added = amounts.stream()
                .limit(table.extremes().size())
                .map(Typed.Scalar::term)
                .toList();
        return new Term.Otherwise(
                new Term.Count(table, entry, added, areSigned), new Term.Note(ControlLayout.Counter.BAD_MEASURE));
    }
}
