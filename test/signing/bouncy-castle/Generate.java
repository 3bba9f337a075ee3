// Writes the envelopes in this folder with Bouncy Castle. README.md says how to run it.

import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.Security;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.security.interfaces.ECPublicKey;
import java.security.spec.MGF1ParameterSpec;
import javax.crypto.spec.OAEPParameterSpec;
import javax.crypto.spec.PSource;
import org.bouncycastle.asn1.ASN1ObjectIdentifier;
import org.bouncycastle.asn1.DERSet;
import org.bouncycastle.asn1.cms.Attribute;
import org.bouncycastle.asn1.cms.AttributeTable;
import org.bouncycastle.asn1.cms.CMSAttributes;
import org.bouncycastle.asn1.cms.CMSObjectIdentifiers;
import org.bouncycastle.asn1.pkcs.PKCSObjectIdentifiers;
import org.bouncycastle.cms.*;
import org.bouncycastle.cms.jcajce.*;
import org.bouncycastle.jce.provider.BouncyCastleProvider;
import org.bouncycastle.operator.OutputAEADEncryptor;
import org.bouncycastle.operator.OutputEncryptor;
import org.bouncycastle.operator.jcajce.JcaAlgorithmParametersConverter;

public class Generate {
  static final byte[] TEXT = "Sealed by Bouncy Castle 1.72.\n".getBytes();
  static final ASN1ObjectIdentifier GCM = CMSAlgorithm.AES256_GCM;
  static final ASN1ObjectIdentifier ECDH = CMSAlgorithm.ECDH_SHA256KDF;
  static final ASN1ObjectIdentifier WRAP = CMSAlgorithm.AES256_WRAP;

  static X509Certificate certificate(String path) throws Exception {
    var input = Files.newInputStream(Path.of(path));
    return (X509Certificate) CertificateFactory.getInstance("X.509").generateCertificate(input);
  }

  static OutputEncryptor encryptor(ASN1ObjectIdentifier cipher) throws Exception {
    return new JceCMSContentEncryptorBuilder(cipher).setProvider("BC").build();
  }

  static JceKeyAgreeRecipientInfoGenerator agreement(
      X509Certificate to, ASN1ObjectIdentifier scheme, ASN1ObjectIdentifier wrap) throws Exception {
    var generator = KeyPairGenerator.getInstance("EC", "BC");
    generator.initialize(((ECPublicKey) to.getPublicKey()).getParams());
    KeyPair sender = generator.generateKeyPair();
    return new JceKeyAgreeRecipientInfoGenerator(
            scheme, sender.getPrivate(), sender.getPublic(), wrap)
        .addRecipient(to)
        .setProvider("BC");
  }

  static void enveloped(String name, RecipientInfoGenerator to, ASN1ObjectIdentifier cipher)
      throws Exception {
    var generator = new CMSEnvelopedDataGenerator();
    generator.addRecipientInfoGenerator(to);
    var envelope = generator.generate(new CMSProcessableByteArray(TEXT), encryptor(cipher));
    Files.write(Path.of(name + ".p7m"), envelope.getEncoded());
  }

  static void authEnveloped(String name, RecipientInfoGenerator to, ASN1ObjectIdentifier cipher)
      throws Exception {
    authEnveloped(name, to, cipher, CMSObjectIdentifiers.data);
  }

  static void authEnveloped(
      String name, RecipientInfoGenerator to, ASN1ObjectIdentifier cipher, ASN1ObjectIdentifier type)
      throws Exception {
    var generator = new CMSAuthEnvelopedDataGenerator();
    generator.addRecipientInfoGenerator(to);
    if (!type.equals(CMSObjectIdentifiers.data)) {
      var table = new AttributeTable(new Attribute(CMSAttributes.contentType, new DERSet(type)));
      generator.setAuthenticatedAttributeGenerator(new SimpleAttributeTableGenerator(table));
    }
    var content = new CMSProcessableByteArray(type, TEXT);
    var envelope = generator.generate(content, (OutputAEADEncryptor) encryptor(cipher));
    Files.write(Path.of(name + ".p7m"), envelope.toASN1Structure().getEncoded());
  }

  static void streamed(String name, X509Certificate to) throws Exception {
    var digests =
        new OAEPParameterSpec("SHA-256", "MGF1", MGF1ParameterSpec.SHA1, PSource.PSpecified.DEFAULT);
    var oaep =
        new JcaAlgorithmParametersConverter()
            .getAlgorithmIdentifier(PKCSObjectIdentifiers.id_RSAES_OAEP, digests);
    var generator = new CMSEnvelopedDataStreamGenerator();
    generator.addRecipientInfoGenerator(
        new JceKeyTransRecipientInfoGenerator(to, oaep).setProvider("BC"));
    generator.setBufferSize(7);
    try (OutputStream file = Files.newOutputStream(Path.of(name + ".p7m"));
        OutputStream content = generator.open(file, encryptor(GCM))) {
      content.write(TEXT);
    }
  }

  public static void main(String[] args) throws Exception {
    Security.addProvider(new BouncyCastleProvider());
    X509Certificate rsa = certificate(args[0]);
    X509Certificate ec = certificate(args[1]);

    enveloped("rsa-gcm-in-enveloped-data", new JceKeyTransRecipientInfoGenerator(rsa), GCM);
    enveloped("ec-gcm-in-enveloped-data", agreement(ec, ECDH, WRAP), GCM);
    streamed("rsa-gcm-streamed", rsa);
    enveloped("rsa-des3", new JceKeyTransRecipientInfoGenerator(rsa), CMSAlgorithm.DES_EDE3_CBC);
    enveloped(
        "ec-des3",
        agreement(ec, CMSAlgorithm.ECDH_SHA1KDF, CMSAlgorithm.DES_EDE3_WRAP),
        CMSAlgorithm.DES_EDE3_CBC);
    authEnveloped("ec-attributes", agreement(ec, ECDH, WRAP), GCM, CMSObjectIdentifiers.signedData);
    authEnveloped(
        "ec-user-keying-material",
        agreement(ec, CMSAlgorithm.ECCDH_SHA384KDF, WRAP).setUserKeyingMaterial("salt".getBytes()),
        GCM);
    authEnveloped("ec-ccm", agreement(ec, ECDH, WRAP), CMSAlgorithm.AES128_CCM);
    authEnveloped("ec-mqv", agreement(ec, CMSAlgorithm.ECMQV_SHA256KDF, WRAP), GCM);
    authEnveloped("ec-camellia-wrap", agreement(ec, ECDH, CMSAlgorithm.CAMELLIA128_WRAP), GCM);
  }
}
