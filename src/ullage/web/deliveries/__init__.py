"""The routes of deliveries."""

from fastapi import APIRouter

router = APIRouter()
