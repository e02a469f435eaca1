package tracegate.compiler.lang.check;

import java.util.function.BiFunction;
import tracegate.compiler.lang.syntax.Span;
import tracegate.platform.bpf.Relation;
import tracegate.target.types.Type;

/** Where the argument of {@code ip} has its address. */
sealed interface IpOperand {
    int IPV4_SIZE = 4;
    int IPV6_SIZE = 16;
    int SOCKADDR_IN6_SIZE = 28;
    int AF_INET = 2;
    int AF_INET6 = 10;

    record InWord(Typed.Scalar value) implements IpOperand {}

    record InBytes(Term address, int size) implements IpOperand {}

    record InSocketAddress(Term address) implements IpOperand {}

    static IpOperand of(Typed argument, Span span) {
        Typed address = argument.type() instanceof Type.Pointer ? Members.dereferenced(argument, span) : argument;
        Type type = address.type();
        if (address instanceof Typed.InMemory(Type _, Term at)) {
            if (type.name().matches("struct .*sockaddr.*") || type.size() == SOCKADDR_IN6_SIZE) {
                return new InSocketAddress(at);
            }
            if (type.size() == IPV4_SIZE || type.size() == IPV6_SIZE) {
                return new InBytes(at, type.size());
            }
        }
        if (type instanceof Type.Int integer && integer.bits() >= Integer.SIZE) {
            return new InWord(Conversions.valueOf(address, span));
        }
        if (type.size() == IPV4_SIZE) {
            return new InWord(Conversions.valueOf(Members.partOf(address, Type.UNSIGNED, 0), span));
        }
        throw span.error(
                "this is " + argument.type().name() + ", which is no IP address",
                "give 4 or 16 bytes in network order, or a struct sockaddr");
    }

    /** What {@code use} makes of the place and the size of the IP address in a socket address, or 0 for another family. */
    static Term byFamily(Bindings bindings, Term socketAddress, BiFunction<Term, Integer, Term> use) {
        return bindings.once(
                socketAddress,
                start -> bindings.once(
                        new Term.Load(start, Short.BYTES),
                        family -> family.compare(Relation.EQ, Term.of(AF_INET))
                                .choose(
                                        use.apply(start.plus(Integer.BYTES), IPV4_SIZE),
                                        family.compare(Relation.EQ, Term.of(AF_INET6))
                                                .choose(use.apply(start.plus(Long.BYTES), IPV6_SIZE), Term.of(0)))));
    }
}
