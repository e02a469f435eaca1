package tracegate.compiler.lang.check;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.BiFunction;
import java.util.stream.IntStream;
import tracegate.compiler.lang.check.Typed.Scalar;
import tracegate.compiler.lang.syntax.Span;
import tracegate.compiler.lang.syntax.Syntax;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Relation;
import tracegate.platform.linux.Errno;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Suggestions;
import tracegate.platform.support.Text;
import tracegate.target.types.Type;

/** The functions and macros that an expression can call. */
final class Helpers {
    private static final int FILE_TYPE = 0170000;
    private static final Type.Int U16 = new Type.Int("unsigned short", Short.SIZE, false);
    private static final Map<String, Integer> FILE_TYPES = Map.of(
            "S_ISFIFO",
            0010000,
            "S_ISCHR",
            0020000,
            "S_ISDIR",
            0040000,
            "S_ISBLK",
            0060000,
            "S_ISREG",
            0100000,
            "S_ISLNK",
            0120000,
            "S_ISSOCK",
            0140000);

    private record Helper(int arity, BiFunction<Helpers, List<Syntax>, Typed> meaning) {}

    private static final Map<String, Helper> BY_NAME = new TreeMap<>();

    static {
        add("offsetof", 2, (the, all) -> new Scalar(Type.UNSIGNED_LONG, the.offsetOf(all.get(0), all.get(1))));
        add(
                "container_of",
                3,
                (the, all) -> new Scalar(
                        new Type.Pointer(the.typeOf(all.get(1))),
                        the.termOf(all.get(0)).alu(AluOp.SUB, the.offsetOf(all.get(1), all.get(2)))));
        add(
                "IS_ERR",
                1,
                (the, all) -> new Scalar(
                        new Type.Bool(), the.termOf(all.get(0)).compare(Relation.GE, Term.of(-Errno.HIGHEST))));
        add(
                "path",
                1,
                (the, all) -> the.path(the.checker.check(all.get(0)), all.get(0).span()));
        add("in_scope", 1, (the, all) -> new Scalar(Type.INT, new Term.InScope(the.taskOf(all.get(0)))));
        add("pid_of", 1, (the, all) -> new Scalar(Type.INT, new Term.ProcessOf(the.taskOf(all.get(0)))));
        add("packet", 2, (the, all) -> new Scalar(Type.INT, PacketFilter.of(the.checker, all.get(0), all.get(1))));
        add("either", 2, (the, all) -> the.either(all.get(0), all.get(1)));
        add("per_cpu", 2, (the, all) -> the.perCpu(all.get(0), the.termOf(all.get(1))));
        List.of("ntohs", "htons").forEach(name -> add(name, 1, (the, all) -> the.swapped(U16, the.termOf(all.get(0)))));
        List.of("ntohl", "htonl")
                .forEach(name -> add(name, 1, (the, all) -> the.swapped(Type.UNSIGNED, the.termOf(all.get(0)))));
        FILE_TYPES.forEach((name, bits) -> add(
                name,
                1,
                (the, all) -> new Scalar(
                        Type.INT,
                        the.termOf(all.get(0))
                                .alu(AluOp.AND, Term.of(FILE_TYPE))
                                .compare(Relation.EQ, Term.of(bits)))));
        add(
                "strlen",
                1,
                (the, all) -> new Scalar(Type.UNSIGNED_LONG, the.strings.length(the.checker.argument(all.get(0)))));
        add("strcmp", 2, (the, all) -> the.compared(all, Long.MAX_VALUE));
        add("strncmp", 3, (the, all) -> the.compared(all, the.sizeOf(all.get(2))));
        add(
                "strstr",
                2,
                (the, all) -> new Scalar(
                        new Type.Pointer(the.vocabulary.types().plainChar()),
                        the.strings.find(the.checker.argument(all.get(0)), the.checker.argument(all.get(1)))));
    }

    private final Checker checker;
    private final Bindings bindings;
    private final Strings strings;
    private final Vocabulary vocabulary;

    Helpers(Checker checker, Bindings bindings, Strings strings, Vocabulary vocabulary) {
        this.checker = checker;
        this.bindings = bindings;
        this.strings = strings;
        this.vocabulary = vocabulary;
    }

    static List<String> names() {
        return List.copyOf(BY_NAME.keySet());
    }

    Typed call(Syntax.Call call) {
        String name = call.function().name();
        Helper helper = BY_NAME.get(name);
        if (Displays.has(call) || name.equals(Glosser.SHOW)) {
            throw call.function()
                    .span()
                    .error(
                            name + " is a way to show a value, and gives none to compute with",
                            "put it around the whole of a collected expression; to compare a value, leave it out");
        }
        if (helper == null) {
            List<String> all = names();
            throw call.function()
                    .span()
                    .error(
                            name + " cannot be called, since a probe runs none of the traced code",
                            Suggestions.among(all, name, "these can: " + String.join(", ", all)));
        }
        requireArity(call, helper.arity());
        return helper.meaning().apply(this, call.arguments());
    }

    static void requireArity(Syntax.Call call, int arity) {
        if (call.arguments().size() != arity) {
            throw call.span()
                    .error(call.function().name() + " takes " + Text.count(arity, "argument"), "give just that many");
        }
    }

    private static void add(String name, int arity, BiFunction<Helpers, List<Syntax>, Typed> meaning) {
        BY_NAME.put(name, new Helper(arity, meaning));
    }

    private Scalar compared(List<Syntax> arguments, long most) {
        return new Scalar(
                Type.INT,
                strings.compare(checker.argument(arguments.get(0)), checker.argument(arguments.get(1)), most));
    }

    private Typed path(Typed argument, Span span) {
        return argument.type() instanceof Type.Int
                ? Paths.ofDescriptor(checker, vocabulary, argument, span)
                : Paths.of(argument, span);
    }

    /** For what differs between kernels: the first if it has a meaning here, and otherwise the second. */
    private Typed either(Syntax first, Syntax second) {
        try {
            return checker.check(first);
        } catch (Failure _) {
            return checker.check(second);
        }
    }

    private Term taskOf(Syntax argument) {
        Scalar task = checker.valueOf(argument);
        if (!task.type().name().equals("struct task_struct *")) {
            throw argument.span()
                    .error("this is " + task.type().name() + ", and no task", "give a struct task_struct *");
        }
        return task.term();
    }

    private Term termOf(Syntax argument) {
        return checker.valueOf(argument).term();
    }

    private Type typeOf(Syntax argument) {
        return checker.typeOf((Syntax.TypeName) argument);
    }

    private long sizeOf(Syntax argument) {
        long size = checker.constant(argument);
        return size < 0 ? Long.MAX_VALUE : size;
    }

    private Term offsetOf(Syntax type, Syntax member) {
        if (!(designated(new Typed.InMemory(typeOf(type), Term.of(0)), member)
                instanceof Typed.InMemory(Type _, Term offset))) {
            throw member.span().error("a bitfield has no offset in bytes", "name another member");
        }
        return offset;
    }

    private Typed designated(Typed whole, Syntax member) {
        return switch (member) {
            case Syntax.Name name -> Members.of(whole, name, member.span());
            case Syntax.Access access
            when !access.isArrow() ->
                Members.of(
                        designated(whole, access.object()),
                        access.member(),
                        access.object().span());
            case Syntax.Index index -> checker.element(designated(whole, index.array()), index);
            default -> throw member.span().error("this is not a member", "name one, as in a.b[2]");
        };
    }

    private Typed perCpu(Syntax variable, Term cpu) {
        return Optional.of(variable)
                .flatMap(syntax ->
                        syntax instanceof Syntax.Name name ? vocabulary.perCpu(name.name(), cpu) : Optional.empty())
                .orElseThrow(() -> variable.span()
                        .error(
                                "this is not a per-CPU variable whose type is known",
                                "name one, as in per_cpu(runqueues, 0).nr_running"));
    }

    private Scalar swapped(Type.Int type, Term value) {
        return new Scalar(type, swapped(bindings, type.size(), value));
    }

    static Term swapped(Bindings bindings, int size, Term value) {
        return bindings.once(
                value,
                word -> IntStream.range(0, size)
                        .mapToObj(i -> word.alu(AluOp.RSH, Term.of((long) Byte.SIZE * i))
                                .extend(Byte.SIZE, false)
                                .alu(AluOp.LSH, Term.of(Byte.SIZE * (size - i - 1L))))
                        .reduce((a, b) -> a.alu(AluOp.OR, b))
                        .orElseThrow());
    }
}
