package tracegate.compiler.lang.check;

import java.util.function.Function;
import tracegate.compiler.lang.syntax.Syntax;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Relation;
import tracegate.target.types.Type;

/**
 * Finds the headers in a {@code struct sk_buff}, at any point of its way. Before the IP layer has built its header, the offset of that
 * header is 0. Before a received packet has reached that layer, the offset may be stale, and the header is where the data starts.
 */
final class SocketBuffer {
    static final int ETHERNET_SIZE = 14;
    static final int TAG_SIZE = 4;

    private static final int NO_MAC_HEADER = 0xffff;
    private static final int IPV4 = 0x0800;
    private static final int IPV6 = 0x86dd;
    private static final int CUSTOMER_TAG = 0x8100;
    private static final int SERVICE_TAG = 0x88a8;

    private final Checker names;
    private final Bindings bindings;

    /**
     * A packet from its network header on.
     *
     * @param type the EtherType of what is there
     * @param available how many bytes from there on are in one piece
     * @param length how many there are in all
     * @param ethernet the address of the Ethernet header, or 0 if it has none
     * @param tag its VLAN's EtherType and then its tag, or 0 if it has none
     */
    record Headers(Term address, Term type, Term available, Term length, Term ethernet, Term tag) {}

    private SocketBuffer(Checker names) {
        this.names = names;
        this.bindings = names.bindings();
    }

    /** What {@code use} makes of the headers, or {@code otherwise} if they are not set yet. */
    static Term with(Checker checker, Syntax argument, Function<Headers, Term> use, Term otherwise) {
        Typed.Scalar buffer = checker.valueOf(argument);
        if (!(buffer.type() instanceof Type.Pointer(Type target)
                && target.name().equals("struct sk_buff"))) {
            throw argument.span()
                    .error("this is " + buffer.type().name() + ", and no packet", "give a struct sk_buff *");
        }
        return checker.bindings()
                .once(
                        buffer.term(),
                        address -> new SocketBuffer(checker.binding("skb", new Typed.Scalar(buffer.type(), address)))
                                .located(use, otherwise));
    }

    private Term field(String expression) {
        return names.valueOf(expression).term();
    }

    /** A number in network byte order. */
    static Term read(Bindings bindings, Term address, int size) {
        return size == 1 ? new Term.Load(address, 1) : Helpers.swapped(bindings, size, new Term.Load(address, size));
    }

    private Term located(Function<Headers, Term> use, Term otherwise) {
        return bindings.once(
                field("skb->mac_header"),
                mac -> bindings.once(
                        field("skb->network_header"),
                        network -> bindings.once(
                                mac.compare(Relation.NE, Term.of(NO_MAC_HEADER)),
                                hasMac -> hasMac.alu(AluOp.OR, network)
                                        .choose(
                                                bindings.once(
                                                        field("(long) skb->head"),
                                                        head -> bindings.once(
                                                                field("ntohs(skb->protocol)"), protocol -> {
                                                                    Term isTagged = hasMac.choose(
                                                                            protocol.compare(
                                                                                            Relation.EQ,
                                                                                            Term.of(CUSTOMER_TAG))
                                                                                    .alu(
                                                                                            AluOp.OR,
                                                                                            protocol.compare(
                                                                                                    Relation.EQ,
                                                                                                    Term.of(
                                                                                                            SERVICE_TAG))),
                                                                            Term.of(0));
                                                                    return bindings.once(
                                                                            isTagged,
                                                                            isInFrame -> bindings.once(
                                                                                    isInFrame.choose(
                                                                                            mac.plus(ETHERNET_SIZE
                                                                                                    + TAG_SIZE),
                                                                                            hasMac.choose(
                                                                                                    freshOffset(
                                                                                                            network,
                                                                                                            mac, head),
                                                                                                    network)),
                                                                                    offset -> headersAt(
                                                                                            head,
                                                                                            offset,
                                                                                            hasMac.choose(
                                                                                                    mac,
                                                                                                    Term.of(
                                                                                                            NO_MAC_HEADER)),
                                                                                            protocol,
                                                                                            isInFrame,
                                                                                            use)));
                                                                })),
                                                otherwise))));
    }

    private Term freshOffset(Term network, Term mac, Term head) {
        return network.compare(Relation.LT, mac)
                .choose(
                        bindings.once(
                                field("(long) skb->data").alu(AluOp.SUB, head),
                                data -> network.compare(Relation.LT, data).choose(data, network)),
                        network);
    }

    private Term headersAt(
            Term head, Term offset, Term mac, Term protocol, Term isInFrame, Function<Headers, Term> use) {
        return bindings.once(head.alu(AluOp.ADD, offset), address -> {
            // A packet that is being sent gets its protocol only after its header.
            Term guessed = read(bindings, address, 1)
                    .alu(AluOp.RSH, Term.of(4))
                    .compare(Relation.EQ, Term.of(6))
                    .choose(Term.of(IPV6), Term.of(IPV4));
            Term gap = offset.alu(AluOp.SUB, mac);
            Term hasEthernet = gap.compare(Relation.EQ, Term.of(ETHERNET_SIZE))
                    .alu(AluOp.OR, gap.compare(Relation.EQ, Term.of(ETHERNET_SIZE + TAG_SIZE)));
            Term tag = isInFrame.choose(
                    read(bindings, address.plus(-TAG_SIZE - 2L), TAG_SIZE),
                    field(
                            "either(skb->vlan_all, skb->vlan_present) ? (long) ntohs(skb->vlan_proto) << 16 | skb->vlan_tci : 0"));
            return bindings.once(
                    isInFrame.choose(read(bindings, address.plus(-2), 2), protocol.choose(protocol, guessed)),
                    type -> bindings.once(
                            field("skb->tail").alu(AluOp.SUB, offset),
                            available -> use.apply(new Headers(
                                    address,
                                    type,
                                    available,
                                    field("(long) skb->data + skb->len").alu(AluOp.SUB, address),
                                    hasEthernet.choose(head.alu(AluOp.ADD, mac), Term.of(0)),
                                    tag))));
        });
    }
}
