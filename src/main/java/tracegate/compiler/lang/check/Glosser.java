package tracegate.compiler.lang.check;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import tracegate.compiler.lang.syntax.Parser;
import tracegate.compiler.lang.syntax.Span;
import tracegate.compiler.lang.syntax.Syntax;
import tracegate.platform.support.Failure;
import tracegate.result.values.Display;
import tracegate.result.values.Gloss;
import tracegate.result.values.Reading;
import tracegate.result.values.ResultNumbers;
import tracegate.target.types.Type;

/** Finds how a collected value is to read for people, and says how to keep what that takes besides the value. */
public final class Glosser {
    static final String SHOW = "show";

    private static final Pattern BYTES = Pattern.compile("\\*([^~@]+)(?:~(\\d+)|@(.+))?");

    /** What the notation "descriptor" is given, in its order. */
    private static final List<String> OF_SOCKET = List.of(
            "socket->sk->__sk_common.skc_family",
            "socket->sk->sk_protocol",
            "socket->file->f_inode->i_ino",
            "ip(socket->sk->__sk_common.skc_rcv_saddr)",
            "ip(socket->sk->__sk_common.skc_daddr)",
            "ip(socket->sk->__sk_common.skc_v6_rcv_saddr)",
            "ip(socket->sk->__sk_common.skc_v6_daddr)",
            "socket->sk->__sk_common.skc_num",
            "ntohs(socket->sk->__sk_common.skc_dport)",
            "socket->sk->__sk_common.skc_family == AF_UNIX ? ((struct unix_sock *) socket->sk)->peer->sk_socket->file->f_inode->i_ino : 0",
            "*socket->sk->__sk_common.skc_family == AF_UNIX ? ((struct unix_sock *) socket->sk)->addr->len : 0"
                    + "@((struct unix_sock *) socket->sk)->addr->name");

    private static final int SOCKET_ADDRESS_SIZE = 110;

    private final Checker checker;
    private final Vocabulary vocabulary;
    private final Supplier<ResultNumbers> numbers;
    private final int stringSize;
    private final int bufferSize;

    /** {@code action} puts the gloss's parts into the frame, and cannot meet a bad address. */
    public record Glossed(Gloss gloss, Optional<Term> action) {}

    Glosser(Checker checker, Vocabulary vocabulary, Supplier<ResultNumbers> numbers, int stringSize, int bufferSize) {
        this.checker = checker;
        this.vocabulary = vocabulary;
        this.numbers = numbers;
        this.stringSize = stringSize;
        this.bufferSize = bufferSize;
    }

    /** The EXPR of {@code show(EXPR)}. */
    public Optional<String> shownIn(String text) {
        return argumentOf(SHOW, text)
                .map(_ -> text.substring(text.indexOf('(', text.indexOf(SHOW)) + 1, closingOf(text)));
    }

    /** Brackets around the whole call end after the call's own. */
    private static int closingOf(String text) {
        int end = text.length();
        for (long left = text.substring(0, text.indexOf(SHOW))
                        .chars()
                        .filter(c -> c == '(')
                        .count();
                left >= 0;
                left--) {
            end = text.lastIndexOf(')', end - 1);
        }
        return end;
    }

    private Optional<Syntax> argumentOf(String function, String text) {
        if (!(text.contains(function)
                && Parser.parse(text, vocabulary::isTypedef) instanceof Syntax.Call call
                && call.function().name().equals(function))) {
            return Optional.empty();
        }
        Helpers.requireArity(call, 1);
        return Optional.of(call.arguments().getFirst());
    }

    /** For an expression that is a bare name, or a field as in {@code REC->name}. */
    public Optional<Wording> wordingOf(String text, Collected value) {
        Optional<String> name = switch (Parser.parse(text, vocabulary::isTypedef)) {
            case Syntax.Name bare -> Optional.of(bare.name());
            case Syntax.Access(Syntax.Name(String object, Span _), boolean _, Syntax.Name member)
            when object.equals("REC") -> Optional.of(member.name());
            default -> Optional.empty();
        };
        return value.display() == Display.VALUE
                ? name.flatMap(vocabulary::wordingOf).or(() -> wordingOf(value))
                : Optional.empty();
    }

    public Optional<Wording> wordingOfVariable(String name, Collected value) {
        return vocabulary.wordingOf(name).or(() -> wordingOf(value));
    }

    private Optional<Wording> wordingOf(Collected value) {
        String meaning =
                value.display() == Display.VALUE ? Type.meaningOf(value.value().type()) : "";
        return (meaning.equals(Type.Int.DURATION) ? Optional.of(meaning) : vocabulary.notationOf(meaning))
                .map(Wording::of);
    }

    /** {@code name} is the expression that the wording is of. */
    public Glossed gloss(Wording wording, String name) {
        if (wording.parts().isEmpty()) {
            return new Glossed(new Gloss(wording.notation(), List.of(), false), Optional.empty());
        }
        List<Reading> readings = new ArrayList<>();
        Term action = keep(wording.parts(), checker, name, bufferSize, readings);
        return new Glossed(
                new Gloss(wording.notation(), readings, wording.isOutput()),
                Optional.of(
                        wording.isOutput() ? checker.valueOf("ret >= 0").term().choose(action, Term.of(0)) : action));
    }

    /** Empty unless the expression is the {@code path} of a descriptor, which may be a socket's. */
    public Optional<Glossed> glossOfDescriptor(String text) {
        return argumentOf("path", text)
                .map(checker::check)
                .filter(argument -> argument.type() instanceof Type.Int)
                .map(descriptor -> {
                    Typed.Scalar socket = checker.binding("fd", descriptor)
                            .valueOf("(struct socket *) (S_ISSOCK(FILE->f_inode->i_mode) ? FILE->private_data : NULL)"
                                    .replace("FILE", Paths.FILE_OF_DESCRIPTOR));
                    List<Reading> readings = new ArrayList<>();
                    Term action = checker.bindings()
                            .once(
                                    new Term.Otherwise(socket.term(), Term.of(0)),
                                    bound -> bound.choose(
                                            keep(
                                                    OF_SOCKET,
                                                    checker.binding("socket", new Typed.Scalar(socket.type(), bound)),
                                                    "",
                                                    SOCKET_ADDRESS_SIZE,
                                                    readings),
                                            Term.of(0)));
                    return new Glossed(new Gloss("descriptor", readings, false), Optional.of(action));
                });
    }

    private Term keep(List<String> parts, Checker names, String pointer, int room, List<Reading> readings) {
        Term all = Term.of(0);
        for (String part : parts) {
            try {
                Collected kept = collect(part, names, pointer, room);
                all = checker.bindings()
                        .then(all, new Term.Otherwise(kept.action().orElseThrow(), Term.of(0)));
                readings.add(kept.reading());
            } catch (Failure _) {
                // A kernel without IPv6, for one, lacks some of the members.
                readings.add(new Reading.Missing());
            }
        }
        return all;
    }

    private Collected collect(String part, Checker names, String pointer, int room) {
        Matcher bytes = BYTES.matcher(part);
        if (!bytes.matches()) {
            Displays displays = new Displays(names, numbers.get(), stringSize);
            Syntax syntax = Parser.parse(part, name -> !name.equals("socket") && vocabulary.isTypedef(name));
            return syntax instanceof Syntax.Call call && Displays.has(call)
                    ? displays.show(call)
                    : displays.word(Display.VALUE, Conversions.convert(names.valueOf(syntax), Type.LONG));
        }
        Typed.Scalar length = names.valueOf(bytes.group(1));
        int most = bytes.group(2) != null
                ? Integer.parseInt(bytes.group(2))
                : length.term() instanceof Term.Constant(long size) ? (int) size : room;
        Typed.Scalar address = names.valueOf(Objects.requireNonNullElse(bytes.group(3), pointer));
        Collected copied = new Displays(names, numbers.get(), most).counted(Display.RAW, address, length);
        // Reading at a null pointer would cost a page fault.
        return new Collected(
                copied.action().map(copy -> address.term().choose(copy, Term.of(0))),
                Display.RAW,
                address,
                copied.numbers());
    }
}
