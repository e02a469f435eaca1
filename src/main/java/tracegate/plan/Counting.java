package tracegate.plan;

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
 * @param endsWithBucket whether the last key of a histogram is the number of a bucket, and not a value
 */
public record Counting(Term entry, Typed.Scalar amount, boolean endsWithBucket) {
    private static final Typed.Scalar NOTHING = new Typed.Scalar(Type.LONG, Term.of(0));

    /** Adds the keys. With {@code hasKeys} false, powers of two are counted in place, and need none. */
    static Counting of(Query query, Measure measure, boolean hasKeys, Columns keys, Computations computations) {
        query.keys().forEach(keys::add);
        if (measure.kind() != Measure.Kind.HISTOGRAM) {
            return new Counting(
                    Term.of(0),
                    query.measured()
                            .map(typed -> computations.amountOf(typed.expression()))
                            .orElse(NOTHING),
                    false);
        }
        Labelled measured = query.measured().orElseThrow();
        Optional<Typed.Scalar> value = integerOf(measured.expression(), measure.scale(), computations);
        if (value.isEmpty()) {
            keys.add(measured);
            return new Counting(Term.of(0), NOTHING, false);
        }
        Term bucket = computations.bucketOf(value.get(), measure.scale());
        if (hasKeys) {
            keys.addNumber(measure.expression(), bucket);
        }
        return new Counting(
                hasKeys ? Term.of(0) : new Term.Otherwise(bucket, Term.of(BucketScale.UNAVAILABLE)),
                new Typed.Scalar(value.get().type(), Term.of(0)),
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

    /** Whether the measure's amounts can reach 2^63. */
    boolean isHuge() {
        return amount.type() instanceof Type.Int type && !type.signed() && type.bits() == Long.SIZE;
    }

    Term into(TableLayout table, boolean isSigned) {
        return new Term.Otherwise(
                new Term.Count(table, entry, amount.term(), isSigned),
                new Term.Note(ControlLayout.Counter.BAD_MEASURE));
    }
}
