package tracegate.compiler.lang.kernel;

import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import tracegate.compiler.ir.Op;
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.check.Typed;
import tracegate.compiler.lang.record.LiftedTerms;
import tracegate.compiler.lift.FieldValue;
import tracegate.compiler.lift.Lifting;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.support.Lazy;
import tracegate.target.kernel.EventFormat;
import tracegate.target.kernel.EventFormat.Field;
import tracegate.target.kernel.RecordFields;
import tracegate.target.types.Type;

/** The fields of an event's record. {@code typeNamed} gives the type that C spells so, if there is one. */
record Fields(EventFormat format, Lazy<Lifting> lifting, Function<String, Optional<Type>> typeNamed) {
    private static final Term RECORD = new Term.Given(new Op.RecordAddress(0));

    Stream<String> names() {
        return format.fields().stream().filter(field -> !field.isCommon()).map(Field::name);
    }

    Optional<Typed> named(String name) {
        return format.field(name).filter(field -> !field.isCommon()).map(this::valueOf);
    }

    /** Whether there is such a field, and it has another value than the argument of its name. */
    boolean differsFrom(String name, int argument, Type type) {
        return named(name)
                .filter(field -> lifted(name)
                        .map(value -> !LiftedTerms.isCopyOf(value, argument, type.size()))
                        // Without the code that computes it, its type is all there is to go by.
                        .orElseGet(() -> field.type() instanceof Type.Int
                                && (field.type().size() != type.size() || type instanceof Type.Pointer)))
                .isPresent();
    }

    private Optional<FieldValue> lifted(String name) {
        return lifting.get() instanceof Lifting.Done record ? record.field(name) : Optional.empty();
    }

    private Typed valueOf(Field field) {
        Typed inRecord = inRecord(field);
        return lifted(field.name())
                .filter(_ -> inRecord instanceof Typed.InMemory)
                .flatMap(value -> LiftedTerms.valueOf(value, inRecord.type()))
                .orElse(inRecord);
    }

    private Typed inRecord(Field field) {
        Term own = RECORD.plus(field.offset());
        Optional<Type> declared = typeNamed.apply(field.type()).filter(type -> type.size() > 0);
        if (field.storage() == EventFormat.Storage.SCALAR) {
            return declared.filter(type -> type.size() == field.size() && !(type instanceof Type.Int))
                    .or(() -> Optional.of(field)
                            .filter(RecordFields::isNumber)
                            .map(_ -> new Type.Int(field.type(), field.size() * Byte.SIZE, field.signed())
                                    .meaning(declared.map(Type::meaningOf).orElse(""))))
                    .<Typed>map(type -> new Typed.InMemory(type, own))
                    .orElseGet(() -> untyped(field));
        }
        if (declared.isEmpty()) {
            return untyped(field);
        }
        Type element = declared.get();
        if (field.storage() == EventFormat.Storage.ARRAY) {
            return new Typed.InMemory(new Type.Array(element, field.size() / element.size()), own);
        }
        Term origin = field.storage() == EventFormat.Storage.REL_LOC ? own.plus(field.size()) : RECORD;
        return new Typed.InMemory(new Type.Array(element, 0), origin.alu(AluOp.ADD, new Term.Load(own, Short.BYTES)));
    }

    private static Typed untyped(Field field) {
        return new Typed.Unavailable(Type.VOID, "has the type " + field.type() + ", which BTF does not describe");
    }
}
