package tracegate.compiler.lang.lower;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import tracegate.compiler.backend.Environment;
import tracegate.compiler.backend.GraphBuilder;
import tracegate.compiler.backend.Needs;
import tracegate.compiler.backend.Script;
import tracegate.compiler.backend.Target;
import tracegate.compiler.ir.Address;
import tracegate.compiler.ir.Block;
import tracegate.compiler.ir.Op;
import tracegate.compiler.ir.Terminator;
import tracegate.compiler.ir.Test;
import tracegate.compiler.ir.Value;
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.record.LiftedTerms;
import tracegate.compiler.lift.Content;
import tracegate.compiler.lift.FieldValue;
import tracegate.compiler.lift.Lifting;
import tracegate.compiler.lift.symbolic.Bounds;
import tracegate.compiler.lift.symbolic.Expr;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Relation;
import tracegate.target.kernel.EventFormat;

/**
 * A script whose $_sdata is made as the kernel would make it, once its condition has held.
 *
 * <pre>
 * | header, left as zeros | the fixed fields | the data of each located field, in turn |
 * </pre>
 */
public record RecordMaking(Script script, Lifting.Done record) implements Wrapping {

    /** This script makes the record itself, and so does not need the kernel to. */
    @Override
    public boolean eventData() {
        return false;
    }

    @Override
    public Needs needs(Environment environment) {
        List<Term> terms = record.fields().stream()
                .flatMap(FieldValue::operands)
                .map(LiftedTerms::of)
                .toList();
        boolean copies = record.fields().stream().anyMatch(value -> !(value.content() instanceof Content.Words));
        return Demands.of(terms).addedTo(script.needs(environment), Map.of(Needs.Trait.READS_MEMORY, copies));
    }

    @Override
    public void lower(GraphBuilder builder, Target target) {
        Maker maker = new Maker(builder, target.environment());
        builder.beforeFrame(maker::measure);
        script.lower(builder, target);
        maker.fill();
    }

    private final class Maker {
        private final GraphBuilder builder;
        private final Lowering lowering;
        private final Map<FieldValue, Located> located = new HashMap<>();
        private Term end = Term.of(record.format().fixedSize());
        private Term fits = Term.of(1);
        private int room = record.format().fixedSize();

        /** Each term has been evaluated, so that the frame and the copy agree even if memory changes. */
        private record Located(Term offset, Term size, Term source, Term count) {}

        Maker(GraphBuilder builder, Environment environment) {
            this.builder = builder;
            // Nothing in a record can fail.
            this.lowering =
                    new Lowering(builder, new GraphBuilder.Escapes(new Block(), new Block()), environment, false);
        }

        void measure() {
            List<FieldValue> varying = record.fields().stream()
                    .filter(value -> value.field().isLocated())
                    .toList();
            if (varying.isEmpty()) {
                return;
            }
            builder.emit(new Op.Admit());
            long most = room;
            for (FieldValue value : varying) {
                Located data = locate(value);
                located.put(value, data);
                end = lowering.once(end.alu(AluOp.ADD, data.size()));
                most += Bounds.most(value.size());
            }
            room = (int) Math.min(most, EventFormat.MAX_RECORD_SIZE);
            if (most > EventFormat.MAX_RECORD_SIZE) {
                fits = end.compare(Relation.LE, Term.of(EventFormat.MAX_RECORD_SIZE));
            }
            Term space = fits.choose(end.plus(Long.BYTES - 1L).alu(AluOp.AND, Term.of(-Long.BYTES)), Term.of(0));
            builder.emit(new Op.SizeRecord(lowering.valueOf(space), Math.ceilDiv(room, Long.BYTES) * Long.BYTES));
        }

        private Located locate(FieldValue value) {
            Term source =
                    lowering.once(LiftedTerms.of(value.content().operands().getFirst()));
            if (value.content() instanceof Content.Text text) {
                Term length = lowering.once(new Term.StringLength(source, text.limit()));
                return new Located(end, length.plus(1), source, length);
            }
            Term size = lowering.once(LiftedTerms.of(value.size()));
            Expr count = value.content().operands().getLast();
            return new Located(
                    end, size, source, count.equals(value.size()) ? size : atMost(LiftedTerms.of(count), size));
        }

        private Term atMost(Term value, Term limit) {
            Term known = lowering.once(value);
            return lowering.once(known.compare(Relation.LE, limit).choose(known, limit));
        }

        void fill() {
            builder.emit(new Op.OpenRecord(lowering.valueOf(fits.choose(end, Term.of(0))), room));
            Block done = new Block();
            builder.leaveIf(Test.of(Relation.EQ, lowering.valueOf(fits), Value.of(0)), done);
            record.fields().forEach(this::write);
            builder.end(Terminator.Jump.to(done));
            builder.begin(done);
        }

        private void write(FieldValue value) {
            EventFormat.Field field = value.field();
            Located data = located.get(value);
            if (data != null) {
                Term origin = data.offset().plus(-field.origin());
                put(field.offset(), Short.BYTES, origin);
                put(field.offset() + Short.BYTES, Short.BYTES, data.size());
                copy(data.offset(), data.source(), data.count(), false);
                return;
            }
            Term start = Term.of(field.offset());
            switch (value.content()) {
                case Content.Words(List<Expr> words) -> {
                    for (int at = 0; at < field.size(); at += Long.BYTES) {
                        put(
                                field.offset() + at,
                                Math.min(Long.BYTES, field.size() - at),
                                LiftedTerms.of(words.get(at / Long.BYTES)));
                    }
                }
                case Content.Text(Expr source, int limit)
                when limit < field.size() -> copy(start, LiftedTerms.of(source), Term.of(limit + 1L), true);
                case Content.Text text ->
                    copy(start, LiftedTerms.of(text.source()), LiftedTerms.of(text.length()), false);
                case Content.Bytes(Expr source, Expr count) ->
                    copy(start, LiftedTerms.of(source), atMost(LiftedTerms.of(count), Term.of(field.size())), false);
            }
        }

        /** A frame starts as zeros. */
        private void put(int offset, int size, Term word) {
            if (word instanceof Term.Extend extend && extend.bits() >= size * Byte.SIZE) {
                put(offset, size, extend.value());
            } else if (size > 0 && !word.equals(Term.of(0))) {
                int first = Integer.highestOneBit(size);
                Term known = lowering.once(word);
                builder.emit(new Op.PutInRecord(offset, first, lowering.valueOf(known)));
                put(offset + first, size - first, known.alu(AluOp.RSH, Term.of((long) first * Byte.SIZE)));
            }
        }

        private void copy(Term offset, Term source, Term count, boolean isString) {
            if (!count.equals(Term.of(0))) {
                builder.emit(new Op.CopyToRecord(
                        lowering.valueOf(offset),
                        Address.of(lowering.valueOf(source)),
                        lowering.valueOf(count),
                        isString));
            }
        }
    }
}
