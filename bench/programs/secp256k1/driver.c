#include "common.h"
#include "secp256k1_ecdh.h"
#include "secp256k1_ellswift.h"
#include "secp256k1_preallocated.h"
#include "secp256k1_schnorrsig.h"

/* The crate renames every symbol. */
#define S(name) rustsecp256k1_v0_14_##name

enum { ROUNDS = 939 };

int main(void) {
  void *memory = malloc(S(context_preallocated_size)(SECP256K1_CONTEXT_NONE));
  S(context) *context = S(context_preallocated_create)(memory, SECP256K1_CONTEXT_NONE);
  unsigned sum = 0;
  for (int round = 0; round < ROUNDS; round++) {
    unsigned char secret[32], digest[32], wire[80], shared[32];
    for (int i = 0; i < 32; i++) secret[i] = next_random(), digest[i] = next_random();
    S(pubkey) key;
    size_t size = sizeof wire;
    CHECK(S(ec_pubkey_create)(context, &key, secret));
    CHECK(S(ec_pubkey_serialize)(context, wire, &size, &key, SECP256K1_EC_COMPRESSED));
    CHECK(S(ec_pubkey_parse)(context, &key, wire, size));
    S(ecdsa_signature) signature;
    size = sizeof wire;
    CHECK(S(ecdsa_sign)(context, &signature, digest, secret, NULL, NULL));
    CHECK(S(ecdsa_signature_serialize_der)(context, wire, &size, &signature));
    CHECK(S(ecdsa_signature_parse_der)(context, &signature, wire, size));
    CHECK(S(ecdsa_verify)(context, &signature, digest, &key));
    S(keypair) pair;
    S(xonly_pubkey) short_key;
    CHECK(S(keypair_create)(context, &pair, secret) && S(keypair_xonly_pub)(context, &short_key, NULL, &pair));
    CHECK(S(schnorrsig_sign32)(context, wire, digest, &pair, NULL));
    CHECK(S(schnorrsig_verify)(context, wire, digest, 32, &short_key));
    CHECK(S(ellswift_encode)(context, wire, &key, digest) && S(ellswift_decode)(context, &key, wire));
    CHECK(S(ecdh)(context, shared, &key, digest, NULL, NULL));
    sum = sum * 31 + shared[0] + wire[0];
  }
  printf("%u\n", sum);
}
